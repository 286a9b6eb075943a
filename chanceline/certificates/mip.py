"""The question as a linear integer program, for any solver that Pyomo drives, or for a file."""

import math
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from chanceline.certificates.question import LARGEST, Model, Question
from chanceline.core.line import Line
from chanceline.core.relaxation import Relaxation
from chanceline.models.backends.files import write_model
from chanceline.models.backends.matrix import solve_linear

_SEGMENTS = 4  # of the piecewise linear square. More would forbid fewer loads later, but slow each solve.
# No solution is expected and there is no objective, so heuristics and strong branching would only cost time.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {
        "mip_heuristic_effort": 0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_pscost_minreliable": 0,
        "mip_allow_cut_separation_at_nodes": False,
    }
}


class MipModel(Model):
    """Each coefficient is a whole number of at most about `LARGEST`. Names in a file count from 1."""

    def __init__(self, question: Question, solver: str) -> None:
        super().__init__(question)
        self.solver = solver
        self.native = pyo.ConcreteModel("fewer_stations")
        self.by: list[dict[int, Any]] = []  # [i][p]: 1 if task i is at place p or an earlier one
        most_cap = max(1, LARGEST // question.most_copies)
        self.weighings = [weighing.scaled_to(most_cap, question.most_copies) for weighing in question.weighings]
        # Precedence makes up most of a large model, and the solver can do without it if the weights suffice.
        self.lacks_precedence = any(weighing.rules_out(question.count) for weighing in self.weighings)
        with PauseGC():
            self._assign_once()
            if not self.lacks_precedence:
                self._keep_precedence()
            self.count_copies()
            self.keep_times()
            self._keep_caps()
            self.keep_rules()

    def binary(self, family: str, *index: int | str) -> Any:
        return self._variable(family, index, pyo.Binary)

    def add(self, family: str, constraint: Any) -> None:
        if constraint is True:  # it has no variables
            return
        if constraint is False:  # a file cannot hold that as it is
            constraint = self.binary("impossible", 1) >= 2
        if self.native.component(family) is None:
            self.native.add_component(family, pyo.ConstraintList())
        self.native.component(family).add(constraint)

    def solve(self) -> list[list[int]] | None:
        self.question.poll()
        seconds = self.question.deadline - time.monotonic()
        if not solve_linear(self.native, self.solver, seconds=seconds, options=_OPTIONS.get(self.solver)):
            return None
        if self.lacks_precedence:  # the solver's tolerances have let the weights in
            self.lacks_precedence = False
            self._keep_precedence()
            return self.solve()
        return [[i for i, chosen in here.items() if pyo.value(chosen) > 0.5] for here in self.at]

    def write(self, path: Path, line: Line) -> None:
        self.native.zero = pyo.Var(bounds=(0, 0))
        self.native.any_plan = pyo.Objective(expr=self.native.zero)  # the formats need one that has a variable
        write_model(self.native, path, line.tasks)

    def _variable(self, family: str, index: tuple[int | str, ...], domain: Any) -> Any:
        if self.native.component(family) is None:
            self.native.add_component(family, pyo.Var(pyo.Any, dense=False, domain=domain))
        return self.native.component(family)[index]

    def _assign_once(self) -> None:
        for i, window in enumerate(self.question.windows):
            self.question.poll()
            by: dict[int, Any] = {}
            for p in window:
                here = self.binary("x", self.problem.tasks[i].id, p + 1)
                by[p] = by.get(p - 1, 0) + here
                self.place(i, p, here)
            self.add("assign_once", by[window[-1]] == 1)
            self.by.append(by)

    def _keep_precedence(self) -> None:
        for i, h, gap in self.question.gaps():
            for p, placed in self.by[h].items():
                if p - gap < self.question.windows[i][-1]:
                    self.add("precedence", placed <= self.by[i].get(p - gap, 0))

    def _keep_caps(self) -> None:
        """All stations together leave at most `spare` of their caps unused, so each one must be nearly full."""
        question = self.question
        for weights, cap in self.weighings:
            spare = cap * question.count - sum(weights)
            for j in question.stations:
                question.poll()
                self.add("cap", self.total(j, weights) <= cap * self.copies[j])
                if spare >= 0:
                    self.add("nearly_full", self.total(j, weights) >= cap * self.copies[j] - spare)

    def finish_in_time(self, rule: Relaxation) -> None:
        """A station's spread is at most the square of its slack. Chords of that parabola lie above it."""
        copies = self.question.most_copies
        rule = rule.rounded(min(rule.cycle, max(1, LARGEST // copies)))
        margin = rule.enough_slack(self.question.tasks, copies)
        scale = Fraction(LARGEST, max(1, margin**2))
        spreads = [spread * scale // rule.spread_scale for spread in rule.spreads]
        ends = sorted({margin * k // _SEGMENTS for k in range(_SEGMENTS + 1)})
        widths = [high - low for low, high in pairwise(ends)]
        rises = [math.ceil((high**2 - low**2) * scale) for low, high in pairwise(ends)]
        for j in self.question.stations:
            self.question.poll()
            parts = self._slack_parts(j, len(widths))
            slack = sum(width * part for width, part in zip(widths, parts, strict=True))
            square = sum(rise * part for rise, part in zip(rises, parts, strict=True))
            self.add("mean_load", self.total(j, rule.means) + slack <= rule.cycle * self.copies[j])
            self.add("spread", self.total(j, spreads) <= square + 1)  # a unit more, against the solver's rounding

    def _slack_parts(self, j: int, count: int) -> list[Any]:
        """How much of each segment a station's slack covers. A segment starts only once the one before is full."""
        first = 1 + _SEGMENTS * (len(self.relaxations) - 1)  # the numbers go on from one relaxation to the next
        parts = [self._variable("slack_part", (j + 1, first + k), pyo.UnitInterval) for k in range(count)]
        for k, (lower, upper) in enumerate(pairwise(parts), first):
            full = self.binary("slack_full", j + 1, k)
            self.add("segment_order", upper <= full)
            self.add("segment_order", full <= lower)
        return parts
