"""A certificate as it is stored, and strict reading of its form. Whether it is true is for `check` to say."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from chanceline.core.errors import InputError, listing
from chanceline.core.files import PathLike, read_bytes
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import Plan
from chanceline.core.stored import FORMAT, KEYS, format_for
from chanceline.core.strict_json import NotJson, load_json

KIND = "certificate"
_LARGEST = 10**15  # every JSON reader keeps such a whole number exact
_REMEDY = "Make it again with `chanceline certify`."
_NAMES = {str: "text", int: "a whole number", list: "a list", dict: "an object", bool: "true"}


class NamedWeights(NamedTuple):
    cap: int
    weights: dict[str, int]  # by task id


@dataclass(frozen=True)
class Certificate:
    """With no `solver`, the one set of weights is the whole proof. Otherwise the solver may lean on each set."""

    line: dict[str, Any]
    stations: int
    plan: Plan
    weighings: tuple[NamedWeights, ...]
    solver: tuple[str, str] | None = None  # its name and version
    stored_checksum: str | None = None

    @property
    def sufficient_weights(self) -> NamedWeights | None:
        """The first set that rules out one station fewer by itself, if its cap is true."""
        fewer = self.stations - 1
        return next((each for each in self.weighings if sum(each.weights.values()) > fewer * each.cap), None)

    @property
    def checksum(self) -> str:
        """Shows an edit that happens to leave the proof true. Stored files hold it, so it must never change."""
        content = [self.line["digest"], self.plan, self.weighings, self.solver]
        return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        given = [{"cap": cap, "weights": dict(weights)} for cap, weights in self.weighings]
        if self.solver is None:
            proof = {"kind": "weights", **given[0]}
        else:
            proof = {"kind": "solver", "solver": self.solver[0], "version": self.solver[1], "given": given}
        return {
            "format": format_for(self.line),
            "kind": KIND,
            "line": dict(self.line),
            "stations": self.stations,
            "plan": [list(load) for load in self.plan],
            "proof": proof,
            "checksum": self.checksum,
        }


def describe(line: Line) -> dict[str, Any]:
    problem, cycle_time, z = problem_of(line), decimal_text(line.cycle_time), decimal_text(line.z)
    return {"name": line.name, "cycle_time": cycle_time, "z": z, "digest": problem.digest, **problem.stored_features}


def is_certificate(stored: object) -> bool:
    """Either mark will do, so that a damaged certificate is not taken for a plain plan."""
    return isinstance(stored, dict) and (stored.get("kind") == KIND or "proof" in stored)


def read_certificate(path: PathLike) -> Certificate:
    content = read_bytes(path)
    try:
        stored = load_json(content, path)
    except NotJson as error:
        raise InputError(f"{path} is not one JSON object ({error}). {_REMEDY}") from None
    return parse_certificate(stored, str(path))


def parse_certificate(stored: object, source: str) -> Certificate:
    if not isinstance(stored, dict) or not is_certificate(stored):
        raise InputError(f"{source} is not a certificate. Make one with `chanceline certify`.")
    if type(number := stored.get("format")) is int and number > FORMAT:
        raise InputError(f"{source} has format {number}, which this version lacks. Upgrade chanceline.")
    try:
        checksum = stored.get("checksum")
        certificate = _certificate({key: value for key, value in stored.items() if key != "checksum"})
        return replace(certificate, stored_checksum=None if checksum is None else str(checksum))
    except InputError as error:
        raise InputError(f"{source}: {error} {_REMEDY}") from None


def _certificate(stored: dict[str, Any]) -> Certificate:
    _expect(stored, "the top level", format=int, kind=str, line=dict, stations=int, plan=list, proof=dict)
    if (stored["format"], stored["kind"]) != (number := format_for(stored["line"]), KIND):
        raise InputError(f'"format" must be {number} for this line, and "kind" must be "{KIND}".')
    features = {name: key.kind for name, key in KEYS.items() if name in stored["line"]}
    _expect(stored["line"], '"line"', name=str, cycle_time=str, z=str, digest=str, **features)
    if not all(type(load) is list and all(type(task) is str for task in load) for load in stored["plan"]):
        raise InputError('"plan" must be a list of lists of task ids, each in quotes.')
    head = stored["line"], stored["stations"], tuple(map(tuple, stored["plan"]))
    proof = dict(stored["proof"])
    kind = proof.pop("kind", None)
    if kind == "weights":
        return Certificate(*head, (_weights(proof, '"proof"'),))
    if kind != "solver":
        raise InputError(f'the "kind" of "proof" is {_shown(kind)}, but must be "weights" or "solver".')
    _expect(proof, '"proof"', solver=str, version=str, given=list)
    given = tuple(_weights(entry, f'entry {number} of "given"') for number, entry in enumerate(proof["given"], 1))
    return Certificate(*head, given, (proof["solver"], proof["version"]))


def _weights(stored: Any, place: str) -> NamedWeights:
    _expect(stored, place, cap=int, weights=dict)
    _expect_count(stored["cap"], 1, f"the cap in {place}")
    for task, weight in stored["weights"].items():
        _expect_count(weight, 0, f"the weight of task {task} in {place}")
    return NamedWeights(stored["cap"], stored["weights"])


def _expect(stored: object, place: str, /, **types: type) -> None:
    """Exactly these keys, so that a certificate cannot carry a claim that nothing checks."""
    if not isinstance(stored, dict):
        raise InputError(f"{place} is {_shown(stored)}, but must be an object.")
    for key, wanted in types.items():
        if key not in stored:
            raise InputError(f'{place} has no "{key}".')
        if type(stored[key]) is not wanted:
            raise InputError(f'"{key}" in {place} is {_shown(stored[key])}, but must be {_NAMES[wanted]}.')
    if unknown := [_shown(key) for key in stored if key not in types]:
        raise InputError(f"{place} holds {listing(unknown)}, which a certificate does not have.")


def _expect_count(value: object, least: int, what: str) -> None:
    if type(value) is not int or not least <= value <= _LARGEST:
        raise InputError(f"{what} is {_shown(value)}, but must be a whole number from {least} to 10^15.")


def _shown(value: object) -> str:
    text = _NAMES[type(value)] if type(value) in (list, dict) else json.dumps(value, default=repr)
    return text if len(text) <= 40 else f"{text[:37]}..."
