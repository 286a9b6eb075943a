"""The question as a CP-SAT model."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from chanceline.certificates.question import Model, Question
from chanceline.core.relaxation import Relaxation
from chanceline.models.cpsat.common import new_solver, solve_until
from chanceline.models.options import Native

_MOST_ROW_SUM = 2**29  # CP-SAT has given wrong answers on rows that pass 2**31
# Clause learning does the work. The LP, probing and a long presolve only slow it down.
_OPTIONS: Native = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class CpSatModel(Model):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.native = cp_model.CpModel()
        self.by: list[dict[int, cp_model.IntVar]] = []  # [i][p]: task i is at place p or an earlier one
        self._assign_once()
        self._keep_precedence()
        self.count_copies()
        self.keep_times()
        for weights, cap in question.weighings:
            self._keep_cap(weights, cap)
        self.keep_rules()

    def binary(self, family: str, *index: int | str) -> cp_model.IntVar:
        return self.native.new_bool_var("")

    def add(self, family: str, constraint: Any) -> None:
        if constraint is not True:  # which it is if it has no variables
            self.native.add(constraint)

    def total(self, station: int, values: Sequence[int]) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(list(self.at[station].values()), [values[i] for i in self.at[station]])

    def solve(self) -> list[list[int]] | None:
        self.question.poll()
        solver = new_solver(1, _OPTIONS)  # one thread, so that a check repeats the search that made the certificate
        if (status := solve_until(self.question.poll, solver, self.native)) == cp_model.INFEASIBLE:
            return None
        if status == cp_model.UNKNOWN:
            raise MemoryError  # the one limit that CP-SAT sets for itself
        return [[i for i, chosen in here.items() if solver.value(chosen)] for here in self.at]

    def _assign_once(self) -> None:
        for i, window in enumerate(self.question.windows):
            self.question.poll()
            by = {p: self.binary("by") for p in range(window.start - 1, window.stop)}
            self.by.append(by)
            self.native.add_bool_and(~by[window.start - 1], by[window[-1]])
            choices = {p: self.binary("x") for p in window}
            for p, here in choices.items():
                self.place(i, p, here)
                self.native.add_exactly_one(by[p - 1], here, ~by[p])
            self.native.add_exactly_one(choices.values())

    def _keep_precedence(self) -> None:
        for i, h, gap in self.question.gaps():
            for p in self.question.windows[h]:
                self.native.add_implication(self.by[h][p], self._by(i, p - gap))

    def _by(self, task: int, place: int) -> cp_model.IntVar:
        window = self.question.windows[task]
        return self.by[task][max(window.start - 1, min(place, window[-1]))]

    def _done(self, task: int, station: int) -> Any:
        """1 if the task is at this station or an earlier one, on either leg."""
        if not self.problem.u_shaped:
            return self._by(task, station)
        back = self.question.places[-1] - station  # the station's place on the return leg
        return self._by(task, station) + 1 - self._by(task, max(station, back - 1))

    def finish_in_time(self, rule: Relaxation) -> None:
        """Means and spreads are rounded down, so each load that fits has a whole slack that covers its deviation."""
        copies = self.question.most_copies
        most = _MOST_ROW_SUM // (rule.pooled_square + 2 * copies**2)
        if not most:
            raise MemoryError
        cycle = max(1, min(rule.cycle, math.isqrt(most), _MOST_ROW_SUM // (len(rule.means) * copies)))
        rule = rule.rounded(cycle, most // cycle**2)
        for j in self.question.stations:
            self.question.poll()
            slack = self.native.new_int_var(0, cycle * copies, "")
            squared = self.native.new_int_var(0, (cycle * copies) ** 2, "")
            self.native.add(self.total(j, rule.means) + slack <= cycle * self.copies[j])
            self.native.add_multiplication_equality(squared, [slack, slack])
            self.native.add(self.total(j, rule.spreads) <= rule.spread_scale * squared)

    def _keep_cap(self, weights: Sequence[int], cap: int) -> None:
        """All stations together leave at most `spare` of their caps unused, and what is unused never comes back."""
        question = self.question
        if cap * question.count > _MOST_ROW_SUM // 4:
            return
        spare = max(0, cap * question.count - sum(weights))
        before = self.native.new_constant(0)
        for j in question.stations:
            question.poll()
            unused = self.native.new_int_var(0, spare, "")  # by stations 0 to j
            so_far = cp_model.LinearExpr.weighted_sum([self._done(i, j) for i in question.tasks], weights)
            self.native.add(so_far + unused == cap * sum(self.copies[: j + 1]))
            self.native.add(before <= unused)
            # These two follow from the rows above, but propagate better.
            excess = self.total(j, weights) - cap * self.copies[j]
            self.native.add(excess + unused - before == 0)
            self.native.add_linear_constraint(excess, -spare, 0)
            before = unused
