"""The squared chance constraint as a model for OR-Tools' CP-SAT."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from chanceline.core.fit_rule import FitRule
from chanceline.models.deductions import Deductions
from chanceline.models.frame import Frame
from chanceline.models.grid import Grid
from chanceline.models.labels import task_labels

MOST_ROW_SUM = 2**30  # CP-SAT has called wrong values optimal on rows that pass 2**31

weighted_sum = cp_model.LinearExpr.weighted_sum


def scaled(rule: FitRule) -> tuple[Grid, list[int], int]:
    """Means, spreads and a scale, rounded so that every load that fits has sum(spreads) <= scale * slack**2."""
    square = rule.spread_scale * rule.cycle**2
    largest_square = MOST_ROW_SUM // (sum(rule.spreads) // square + 2)
    grid = Grid(rule, min(rule.cycle, math.isqrt(largest_square)))
    scale = min(rule.spread_scale, largest_square // grid.cycle**2)
    return grid, [spread * scale * grid.cycle**2 // square for spread in rule.spreads], scale


class SquaredModel:
    """Equations 3 to 5 and the square of 6. `x[i][j]` puts task i at station j."""

    def __init__(self, frame: Frame) -> None:
        self.native = cp_model.CpModel()
        self.frame, self.labels = frame, task_labels(frame.line)
        self.used = {j: self.native.new_bool_var(f"used({j})") for j in frame.stations}
        self.x = [self._assign_once(i) for i in frame.tasks]
        if frame.facts is None:
            self._keep_precedence()
        else:
            self._keep_gaps_and_tails(frame.facts)
            for weights in frame.facts.weights:
                self._keep_weights(weights, frame.facts.capacity)
            self._keep_cliques()
        self._finish_in_time()
        if frame.facts or frame.editable:
            for earlier, later in pairwise(self.used.values()):
                self.native.add_implication(later, earlier)
        if frame.editable:
            self._number_as_in_the_plan()
        self.native.minimize(sum(self.used.values()))

    def _load(self, sizes: Sequence[int], j: int) -> cp_model.LinearExpr:
        tasks = self.frame.at[j]
        return weighted_sum([self.x[i][j] for i in tasks], [sizes[i] for i in tasks])

    def _station_of(self, i: int) -> cp_model.LinearExpr:
        return weighted_sum(list(self.x[i].values()), list(self.x[i]))

    def _assign_once(self, i: int) -> dict[int, cp_model.IntVar]:
        self.frame.poll()
        places = {j: self.native.new_bool_var(f"x({self.labels[i]},{j})") for j in self.frame.windows[i]}
        self.native.add_exactly_one(places.values())
        return places

    def _keep_precedence(self) -> None:
        for i, h in self.frame.problem.graph.arcs:
            self.frame.poll()
            self.native.add(self._station_of(i) <= self._station_of(h))

    def _keep_gaps_and_tails(self, facts: Deductions) -> None:
        m, stations = self.native, []
        m.add_bool_and(self.used[j] for j in range(1, facts.bound + 1))
        for i, window in enumerate(self.frame.windows):
            self.frame.poll()
            stations.append(m.new_int_var(window[0], window[-1], f"station({self.labels[i]})"))
            m.add_map_domain(stations[i], list(self.x[i].values()), window[0])
            for j in window:
                if (last := j + facts.tails[i] - 1) > facts.bound:
                    m.add_implication(self.x[i][j], self.used[last])
        for (i, h), gap in facts.gaps.items():
            m.add(stations[i] + gap <= stations[h])

    def _keep_weights(self, weights: Sequence[int], capacity: int) -> None:
        """The stations' waste has a known sum, so one that wastes much forces the others to be full."""
        spare = capacity * len(self.used) - sum(weights)
        wastes = [self.native.new_int_var(0, min(capacity, spare), f"waste({j})") for j in self.used]
        for (j, used), waste in zip(self.used.items(), wastes, strict=True):
            self.frame.poll()
            self.native.add(self._load(weights, j) + waste == capacity * used)
        self.native.add(sum(wastes) + sum(weights) == capacity * sum(self.used.values()))

    def _keep_cliques(self) -> None:
        for j, used in self.used.items():
            self.frame.poll()
            for clique in self.frame.cliques[j]:
                self.native.add_at_most_one([~used, *(self.x[i][j] for i in clique)])

    def _finish_in_time(self) -> None:
        m = self.native
        grid, spreads, scale = scaled(self.frame.problem.fit_rule)
        most_slack = min(grid.cycle, math.isqrt(sum(spreads) // scale) + 1)
        brief_tasks = [] if self.frame.facts else grid.brief_tasks
        for j, used in self.used.items():
            self.frame.poll()
            slack = m.new_int_var(0, most_slack, f"slack({j})")
            square = m.new_int_var(0, most_slack**2, f"squared_slack({j})")
            m.add(self._load(grid.means, j) + slack <= grid.cycle * used)
            m.add_multiplication_equality(square, [slack, slack])
            m.add(self._load(spreads, j) <= scale * square)
            for i in brief_tasks:
                m.add_implication(self.x[i][j], used)

    def _number_as_in_the_plan(self) -> None:
        for j, used in self.used.items():
            self.native.add_bool_or([~used, *(self.x[i][j] for i in self.frame.at[j])])
        for i, places in enumerate(self.x):
            places |= {j: self.native.new_int_var(0, 0, f"x({self.labels[i]},{j})") for j in self.frame.outside(i)}
