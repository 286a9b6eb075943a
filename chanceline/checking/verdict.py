"""The whole check of a plan, with what was stored beside it."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from chanceline.certificates.check import Unfinished, conclusion, deadline_for, faults_of
from chanceline.certificates.solvers import find_refuter
from chanceline.checking.claims import false_claims, short_of_target
from chanceline.checking.result_file import ResultFile
from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import Plan, check_plan, is_whole
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted, valid_text
from chanceline.instances.readers.stations import read_plan


def check_stored(
    line: Line,
    stored: PathLike | dict[str, Any],
    *,
    line_alpha: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str | None = None,
) -> list[str]:
    """The faults that `chanceline check` finds, a sentence each. An empty list means that the check is passed.

    `stored` is the path of a result, a certificate or a table of tasks and stations, or the JSON object of a result
    or a certificate. Its plan must be valid for `line`, a result's figures and bounds must agree with that plan, and
    a certificate's proof must hold. `line_alpha` also requires that chance that all stations finish together.
    `time_limit` and `solver` are as in `check_certificate`.
    """
    require_line(line, "check_stored")
    if isinstance(stored, str | os.PathLike):
        found = ResultFile.read(Path(stored))
        plan = read_plan(stored, line) if found is None else found.plan
    else:
        found = ResultFile.of(stored, f"the {type(stored).__name__} given")
        plan = found.plan
    check = Check(found, line_alpha, time_limit, solver)
    if plan is None:
        return ["The result holds no plan."]
    if found is not None:
        found.warn_if_not_for(line)
    return check.verdict(line, plan).faults


class Verdict(NamedTuple):
    faults: list[str]
    summary: str  # all that a user need be told, the faults included


class Check:
    """Bad arguments are refused here, before any line is read. `stored` is None for a table of stations."""

    def __init__(
        self, stored: ResultFile | None, line_alpha: float | None, time_limit: float | None, solver: str | None
    ) -> None:
        self._stored, self._line_alpha, self._limits = stored, line_alpha, Limits(time_limit)
        self.certificate = None if stored is None else stored.certificate
        if line_alpha is not None and not (isinstance(line_alpha, float) and 0 < line_alpha < 1):
            raise InputError(f"--line-alpha is {line_alpha!r}. Give a chance between 0 and 1, like 0.9.")
        if solver is not None and self.certificate is None:
            raise InputError(
                "--solver is for checking a certificate. Make one with `chanceline certify`, or leave it out."
            )
        self._solver = solver and find_refuter(solver)

    @property
    def line_alpha(self) -> float | None:
        """The target for the whole line: the one asked for or the stored result's, whichever is higher."""
        return max(filter(None, [self._line_alpha, self._stored.line_alpha if self._stored else None]), default=None)

    def shortfall(self, line: Line, plan: Plan) -> list[str]:
        """The fault, if the plan misses that target."""
        return list(short_of_target(line, plan, self.line_alpha)) if self.line_alpha and is_whole(line, plan) else []

    def verdict(self, line: Line, plan: Plan) -> Verdict:
        short = self.shortfall(line, plan)
        if self.certificate is None or short:
            claims = false_claims(line, plan, self._stored) if self._stored else ()
            if faults := [*check_plan(line, plan), *short, *claims]:
                return _failed(faults)
            problem = problem_of(line)
            return Verdict([], valid_text(problem.count(problem.loads(plan))))
        try:
            if faults := faults_of(line, self.certificate, deadline_for(self._limits), self._solver):
                return _failed(faults)
        except Unfinished as reason:
            return Verdict([str(reason)], f"Not certified, though the plan is valid. {reason}")
        optimum, proof = counted(self.certificate.stations, "station"), conclusion(self.certificate, self._solver)
        return Verdict([], f"Certified: the plan is valid, and the optimum is {optimum}.\n{proof}")


def _failed(faults: list[str]) -> Verdict:
    faults = list(dict.fromkeys(faults))
    return Verdict(faults, "\n- ".join(["The check failed.", *faults]))
