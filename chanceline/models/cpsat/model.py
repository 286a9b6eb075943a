"""The squared chance constraint as a model for OR-Tools' CP-SAT."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from chanceline.core.fit_rule import FitRule
from chanceline.models.data import ModelData
from chanceline.models.labels import task_labels
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening.deductions import Deductions

MOST_ROW_SUM = 2**30  # CP-SAT has called wrong values optimal on constraints that pass 2**31

weighted_sum = cp_model.LinearExpr.weighted_sum


def scaled(rule: FitRule) -> tuple[RoundedTimes, list[int], int]:
    """Means, spreads and a scale, rounded so that every load that fits has sum(spreads) <= scale * slack**2."""
    square = rule.spread_scale * rule.cycle**2
    largest_square = MOST_ROW_SUM // (sum(rule.spreads) // square + 2)
    times = RoundedTimes(rule, min(rule.cycle, math.isqrt(largest_square)))
    scale = min(rule.spread_scale, largest_square // times.cycle**2)
    return times, [spread * scale * times.cycle**2 // square for spread in rule.spreads], scale


class SquaredModel:
    """Equations 3 to 5 and the square of 6. `x[i][j]` puts task i at station j."""

    def __init__(self, data: ModelData) -> None:
        self.native = cp_model.CpModel()
        self.data, self.labels = data, task_labels(data.line)
        self.used = {j: self.native.new_bool_var(f"used({j})") for j in data.stations}
        self.x = [self._assign_once(i) for i in data.tasks]
        if data.deduced is None:
            self._keep_precedence()
        else:
            self._keep_gaps_and_tails(data.deduced)
            for weights in data.deduced.weights:
                self._keep_weights(weights, data.deduced.capacity)
            self._keep_cliques()
        self._finish_in_time()
        if data.deduced or data.editable:
            for earlier, later in pairwise(self.used.values()):
                self.native.add_implication(later, earlier)
        if data.editable:
            self._number_as_in_the_plan()
        self.native.minimize(sum(self.used.values()))

    def _load(self, sizes: Sequence[int], j: int) -> cp_model.LinearExpr:
        tasks = self.data.at[j]
        return weighted_sum([self.x[i][j] for i in tasks], [sizes[i] for i in tasks])

    def _station_of(self, i: int) -> cp_model.LinearExpr:
        return weighted_sum(list(self.x[i].values()), list(self.x[i]))

    def _assign_once(self, i: int) -> dict[int, cp_model.IntVar]:
        self.data.poll()
        places = {j: self.native.new_bool_var(f"x({self.labels[i]},{j})") for j in self.data.windows[i]}
        self.native.add_exactly_one(places.values())
        return places

    def _keep_precedence(self) -> None:
        for i, h in self.data.problem.graph.arcs:
            self.data.poll()
            self.native.add(self._station_of(i) <= self._station_of(h))

    def _keep_gaps_and_tails(self, deduced: Deductions) -> None:
        m, stations = self.native, []
        m.add_bool_and(self.used[j] for j in range(1, deduced.bound + 1))
        for i, window in enumerate(self.data.windows):
            self.data.poll()
            stations.append(m.new_int_var(window[0], window[-1], f"station({self.labels[i]})"))
            m.add_map_domain(stations[i], list(self.x[i].values()), window[0])
            for j in window:
                if (last := j + deduced.tails[i] - 1) > deduced.bound:
                    m.add_implication(self.x[i][j], self.used[last])
        for (i, h), gap in deduced.gaps.items():
            m.add(stations[i] + gap <= stations[h])

    def _keep_weights(self, weights: Sequence[int], capacity: int) -> None:
        """The stations' waste has a known sum, so one that wastes much forces the others to be full."""
        spare = capacity * len(self.used) - sum(weights)
        wastes = [self.native.new_int_var(0, min(capacity, spare), f"waste({j})") for j in self.used]
        for (j, used), waste in zip(self.used.items(), wastes, strict=True):
            self.data.poll()
            self.native.add(self._load(weights, j) + waste == capacity * used)
        self.native.add(sum(wastes) + sum(weights) == capacity * sum(self.used.values()))

    def _keep_cliques(self) -> None:
        for j, used in self.used.items():
            self.data.poll()
            for clique in self.data.cliques[j]:
                self.native.add_at_most_one([~used, *(self.x[i][j] for i in clique)])

    def _finish_in_time(self) -> None:
        m = self.native
        times, spreads, scale = scaled(self.data.problem.fit_rule)
        most_slack = min(times.cycle, math.isqrt(sum(spreads) // scale) + 1)
        brief_tasks = [] if self.data.deduced else times.brief_tasks
        for j, used in self.used.items():
            self.data.poll()
            slack = m.new_int_var(0, most_slack, f"slack({j})")
            square = m.new_int_var(0, most_slack**2, f"squared_slack({j})")
            m.add(self._load(times.means, j) + slack <= times.cycle * used)
            m.add_multiplication_equality(square, [slack, slack])
            m.add(self._load(spreads, j) <= scale * square)
            for i in brief_tasks:
                m.add_implication(self.x[i][j], used)

    def _number_as_in_the_plan(self) -> None:
        for j, used in self.used.items():
            self.native.add_bool_or([~used, *(self.x[i][j] for i in self.data.at[j])])
        for i, places in enumerate(self.x):
            places |= {j: self.native.new_int_var(0, 0, f"x({self.labels[i]},{j})") for j in self.data.outside(i)}
