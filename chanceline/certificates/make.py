"""Solve with `bbr`, draft a proof from its weights, and accept it only if the independent check does."""

import json
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from chanceline.certificates.check import Unfinished, conclusion, deadline_for, faults_of
from chanceline.certificates.stored import Certificate, NamedWeights, describe
from chanceline.certificates.weighing import Weighing
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import PathLike, check_suffix, write_text
from chanceline.core.line import Line, require_line
from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits
from chanceline.methods import solve

_FOR_WEIGHTS = 0.7  # of the time left, the most that the search for weights gets
_FOR_SMALL_NUMBERS = 0.25  # of the time left. Rounding uses up the margin, which can make a cap harder to prove.
_SOLVER_CAP = 2**13 - 1


@dataclass(frozen=True)
class Certification:
    """`result` is what `bbr` found. `certificate` is the JSON object to store, or None, and `message` says why."""

    result: Result
    certificate: dict[str, Any] | None
    message: str
    seconds: float

    @property
    def certified(self) -> bool:
        return self.certificate is not None

    @property
    def stations(self) -> int | None:
        return self.result.stations

    @property
    def proof(self) -> Literal["weights", "solver"] | None:
        return None if self.certificate is None else self.certificate["proof"]["kind"]

    def write(self, path: PathLike) -> None:
        """Store the certificate, for `check_certificate` or `chanceline check`."""
        if self.certificate is None:
            raise InputError(f"There is no certificate to write. {self.message}")
        check_suffix(path, "a certificate", ".json")
        write_text(path, json.dumps(self.certificate, indent=2) + "\n")

    def __bool__(self) -> bool:
        return self.certified

    def __repr__(self) -> str:
        verdict = f"certified by {self.proof}" if self.certified else "not certified"
        return f"<Certification: stations {self.stations}, {verdict}, {self.seconds:.3g} s>"


def certify(
    line: Line, *, time_limit: float | None = DEFAULT_TIME_LIMIT, memory_limit: float = DEFAULT_MEMORY_LIMIT
) -> Certification:
    """Solve a line with `bbr`, then prove without its help that one station fewer is impossible.

    `time_limit` covers both, and `memory_limit` holds for `bbr`. If the proof contradicts `bbr`, ContradictionError
    is raised.
    """
    require_line(line, "certify")
    limits = Limits(time_limit, 1, memory_limit)
    result = solve(line, "bbr", time_limit=time_limit, memory_limit=memory_limit)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if result.plan is None or result.status != "optimal":
        return Certification(result, None, _why_unsolved(result), result.seconds)
    began = time.monotonic() - result.seconds
    try:
        certificate = _proven(line, result.plan, limits, deadline_for(limits) - result.seconds)
    except Unfinished as reason:
        return Certification(result, None, str(reason), time.monotonic() - began)
    return Certification(result, certificate.to_dict(), conclusion(certificate), time.monotonic() - began)


def _why_unsolved(result: Result) -> str:
    if result.plan is None:
        return result.message
    return (
        f"bbr reached its {result.stopped_by} limit with a plan of {result.stations} stations and a lower bound of "
        f"{result.lower_bound}. A larger --{result.stopped_by}-limit may do better."
    )


def _proven(line: Line, plan: Plan, limits: Limits, deadline: float) -> Certificate:
    from chanceline.bbr.beam.root_weights import root_weights

    fewer = len(plan) - 1
    if not fewer:
        return _checked(line, plan, [Weighing([1] * len(line.tasks), len(line.tasks))], None, deadline)
    weights = root_weights(line, plan, replace(limits, seconds=_FOR_WEIGHTS * _left(deadline)))
    found = [Weighing(each.values.tolist(), int(each.cap)) for each in weights]
    if proofs := [weighing for weighing in found if weighing.rules_out(fewer)]:
        small = min((proof.smallest(fewer).loosest(fewer) for proof in proofs), key=lambda proof: proof.cap)
        try:
            return _checked(line, plan, [small], None, time.monotonic() + _FOR_SMALL_NUMBERS * _left(deadline))
        except Unfinished:
            return _checked(line, plan, [proofs[0].loosest(fewer)], None, deadline)
    from chanceline.certificates.refute import SOLVER, VERSION

    return _checked(line, plan, [each.scaled_to(_SOLVER_CAP) for each in found[:2]], (SOLVER, VERSION), deadline)


def _checked(
    line: Line, plan: Plan, weighings: Iterable[Weighing], solver: tuple[str, str] | None, deadline: float
) -> Certificate:
    ids = [task.id for task in line.tasks]
    named = tuple(NamedWeights(cap, dict(zip(ids, weights, strict=True))) for weights, cap in weighings)
    certificate = Certificate(describe(line), len(plan), plan, named, solver)
    if faults := faults_of(line, certificate, deadline):
        raise ContradictionError(f"What bbr proved fails the independent check. {faults[0]} Please report this.")
    return certificate


def _left(deadline: float) -> float:
    return max(0.0, deadline - time.monotonic())
