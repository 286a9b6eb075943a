"""Solve with `bbr`, draft a proof from its weights, and accept it only if the independent check does."""

import json
import os
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from chanceline.certificates.cap import Weighing
from chanceline.certificates.check import Unfinished, conclusion, deadline_for, faults_of
from chanceline.certificates.solvers import CP_SAT, find_refuter, name_of, title_and_version
from chanceline.certificates.stored import Certificate, NamedWeights, describe, parse_certificate
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.features import features_named
from chanceline.core.files import PathLike, check_place, check_suffix, write_text
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.methods import run_method

if TYPE_CHECKING:
    from chanceline.certificates.mip import MipModel

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
_EXPORT_SUFFIXES = ".mps", ".lp"
_FOR_WEIGHTS = 0.7  # of the time left, the most that the search for weights gets
_FOR_SMALL_NUMBERS = 0.25  # of the time left. Rounding uses up the margin, which can make a cap harder to prove.
_SOLVER_CAP = 2**13 - 1


@dataclass(frozen=True)
class Certification:
    """What `certify` returns. As a condition, it is true if the optimum was certified."""

    result: Result  # what `bbr` found
    certificate: dict[str, Any] | None  # the JSON object to store, or None if there is no proof
    message: str  # what was proven, or why nothing was
    seconds: float  # for solving and proving
    exported: bool = False  # whether the solver's model was written to `export`

    @property
    def certified(self) -> bool:
        """Whether the plan is proven to have the fewest stations."""
        return self.certificate is not None

    @property
    def stations(self) -> int | None:
        """Those of the best plan, certified or not."""
        return self.result.stations

    @property
    def proof(self) -> Literal["weights", "solver"] | None:
        """What a check of the certificate relies on: its weights alone, or a solver's answer."""
        return None if self.certificate is None else self.certificate["proof"]["kind"]

    @property
    def confirmed_by(self) -> tuple[str, ...]:
        """Each proof of the optimum: "weights" if they suffice alone, and the name of a solver that was asked."""
        if self.certificate is None:
            return ()
        stored = parse_certificate(self.certificate, "The certificate")
        by_weights = ("weights",) if stored.sufficient_weights else ()
        return by_weights if stored.solver is None else (*by_weights, name_of(stored.solver[0]))

    def write(self, path: PathLike) -> None:
        """Store the certificate, for `check_certificate` or `chanceline check`."""
        if self.certificate is None:
            raise InputError(f"There is no certificate to write. {self.message}")
        check_suffix(path, "a certificate", ".json")
        write_text(path, json.dumps(self.certificate, indent=2) + "\n")

    def __bool__(self) -> bool:
        return self.certified

    def __repr__(self) -> str:
        verdict = f"certified by {' and '.join(self.confirmed_by)}" if self.certified else "not certified"
        return f"<Certification: stations {self.stations}, {verdict}, {self.seconds:.3g} s>"


def certify(
    line: Line,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    solver: str | None = None,
    weights: bool = True,
    export: PathLike | None = None,
) -> Certification:
    """Solve a line with `bbr`, then prove without its help that one station fewer is impossible.

    By default the proof is a set of task weights, and CP-SAT is asked only if no weights suffice. A `solver`, such as
    "highs", "scip" or "cpsat", is always asked. With `weights=False` it gets nothing from `bbr` but the station count.
    `export` names an .mps or .lp file for the solver's model, and makes HiGHS the default solver.

    `time_limit` covers solving and proving, and `memory_limit` holds for `bbr`. If the proof contradicts `bbr`,
    ContradictionError is raised.
    """
    require_line(line, "certify", _HANDLES)
    limits = Limits(time_limit, 1, memory_limit)
    solver = chosen_solver(solver, weights, export is not None)
    target = None if export is None else _export_target(export)
    result = run_method(line, "bbr", lambda: Run(line, limits))
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if result.plan is None or result.status != "optimal":
        return Certification(result, None, _why_unsolved(result), result.seconds)
    began = time.monotonic() - result.seconds
    prover = _Prover(line, result.plan, deadline_for(limits) - result.seconds, target)
    try:
        certificate = prover.prove(prover.suggested_weights(limits) if weights else [], solver)
    except Unfinished as reason:
        stored, message = None, str(reason)
    else:
        stored, message = certificate.to_dict(), conclusion(certificate)
    return Certification(result, stored, message, time.monotonic() - began, prover.exported)


def chosen_solver(solver: str | None, weights: bool, exports: bool) -> str | None:
    """The solver that must be asked, if there is one."""
    if solver is None:
        return "highs" if exports else None if weights else CP_SAT
    if (name := find_refuter(solver)) == CP_SAT and exports:
        raise InputError("--export writes a linear model, and CP-SAT's is not one. Give --solver highs.")
    return name


def _export_target(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _EXPORT_SUFFIXES:
        raise InputError(f"Cannot export the refutation to {path}. End the name in {' or '.join(_EXPORT_SUFFIXES)}.")
    check_place(path)
    return Path(os.path.expanduser(path))


def _why_unsolved(result: Result) -> str:
    if result.status == "infeasible":
        return result.message
    found = "no plan" if result.plan is None else f"a plan of {result.stations} stations"
    return (
        f"bbr reached its {result.stopped_by} limit with {found} and a lower bound of {result.lower_bound}. "
        f"A larger --{result.stopped_by}-limit may do better."
    )


class _Prover:
    """Drafts certificates for an optimal plan, and has each one checked."""

    def __init__(self, line: Line, plan: Plan, deadline: float, export: Path | None) -> None:
        problem = problem_of(line)
        self.line, self.plan, self.deadline, self.export = line, plan, deadline, export
        self.exported = False
        self.fewer = problem.count(problem.loads(plan)) - 1
        self.most_copies = max(problem.copies_needed)

    def suggested_weights(self, limits: Limits) -> list[Weighing]:
        """The strongest first. None of them is trusted."""
        from chanceline.bbr.beam.root_weights import root_weights

        if not self.fewer:
            return [Weighing([1] * len(self.line.tasks), len(self.line.tasks))]
        found = root_weights(self.line, self.plan, replace(limits, seconds=_FOR_WEIGHTS * self._seconds_left()))
        return [Weighing(each.values.tolist(), int(each.cap)) for each in found]

    def prove(self, suggested: list[Weighing], solver: str | None) -> Certificate:
        if sufficient := [weighing for weighing in suggested if weighing.rules_out(self.fewer)]:
            given = [self._simplest(sufficient)]
            return self._draft(given) if solver is None else self._checked(given, self.deadline, solver)
        given = [weighing.scaled_to(_SOLVER_CAP, self.most_copies) for weighing in suggested[:2]]
        return self._checked(given, self.deadline, solver or CP_SAT)

    def _simplest(self, sufficient: list[Weighing]) -> Weighing:
        """A checked proof by weights, in small numbers if their check is quick."""
        scaled = (weighing.smallest(self.fewer, self.most_copies).loosest(self.fewer) for weighing in sufficient)
        chosen = min(scaled, key=lambda weighing: weighing.cap)
        try:
            self._checked([chosen], time.monotonic() + _FOR_SMALL_NUMBERS * self._seconds_left())
        except Unfinished:
            chosen = sufficient[0].loosest(self.fewer)
            self._checked([chosen], self.deadline)
        return chosen

    def _draft(self, weighings: Iterable[Weighing], solver: str | None = None) -> Certificate:
        ids = [task.id for task in self.line.tasks]
        named = tuple(NamedWeights(cap, dict(zip(ids, weights, strict=True))) for weights, cap in weighings)
        stored_solver = None if solver is None else title_and_version(solver)
        return Certificate(describe(self.line), self.fewer + 1, self.plan, named, stored_solver)

    def _checked(self, weighings: Iterable[Weighing], deadline: float, solver: str | None = None) -> Certificate:
        certificate = self._draft(weighings, solver)
        if faults := faults_of(self.line, certificate, deadline, solver, self._write if self.export else None):
            raise ContradictionError(f"What bbr proved fails the independent check. {faults[0]} Please report this.")
        return certificate

    def _write(self, model: "MipModel") -> None:
        assert self.export is not None
        model.write(self.export, self.line)
        self.exported = True

    def _seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())
