"""The best weights for a number of stations, by column generation.

The LP covers each task by loads, at the least risk, on at most so many stations. Its duals are weights and a cap.
Only pricing makes them a bound, so nothing that HiGHS returns has to be accurate.
"""

import numpy as np

from chanceline.compiled.covering_lp import Master
from chanceline.compiled.line import LineArrays, Loads
from chanceline.core.problem import Problem
from chanceline.least_cost.bounds import Bound, with_margin
from chanceline.least_cost.costs import load_costs
from chanceline.least_cost.pricing import Pricer
from chanceline.least_cost.work import Steps

_UNCOVERED = 10  # the price of leaving a task out, or of a further station, in budgets
_NOISE = 1e-6  # of the budget
_SMOOTHING = 0.7  # how far the weights that are priced lean to the best so far
_CLOSE_ENOUGH = 2e-3  # of the budget
_FIRST_GRID = 128, 32
_MOST_CELLS = 16_000_000


class ColumnGeneration:
    """Keeps its loads from one number of stations to the next."""

    def __init__(self, problem: Problem, line: LineArrays, budget: float, megabytes: float) -> None:
        self._problem, self._line, self._budget = problem, line, budget
        self._most_cells = min(_MOST_CELLS, megabytes * 2**15)
        self._pricer = Pricer(problem, line, *_FIRST_GRID)
        size = len(line.ancestors)
        self._master = Master(size + 1, np.zeros((0, 2), int), _UNCOVERED)  # the last row counts minus the stations
        self.add([[task] for task in range(size)])

    def add(self, loads: Loads) -> bool:
        """Says whether any of them would improve the LP's last solution."""
        counts, costs = np.zeros((len(loads), self._master.size)), load_costs(self._line, loads) / self._budget
        for row, load in zip(counts, loads, strict=True):
            row[load], row[-1] = 1, -self._problem.copies(load)
        self._master.add(counts, costs)
        return bool((counts @ self._master.duals > costs + _NOISE).any())

    def improve(self, bounds: list[Bound], stations: int) -> Steps:
        """Replace `bounds[0]` by better and better ones, until it rules these stations out or cannot improve."""
        smoothing, master = _SMOOTHING, self._master
        master.set_demand(demand := np.append(np.ones(master.size - 1), -stations))
        while (least := bounds[0].least_cost(stations)) <= self._budget:
            yield from (5_000 + 5 * master.size * pivots for pivots in master.solve())
            duals = master.duals * self._budget
            value = float(duals @ demand)
            if value - least < _CLOSE_ENOUGH * self._budget and value <= self._budget:
                return
            weights = smoothing * bounds[0].weights + (1 - smoothing) * duals[:-1]
            cap = smoothing * bounds[0].cap + (1 - smoothing) * float(duals[-1])
            yield from self._pricer.price(weights, cap)
            priced = with_margin(weights, cap + self._pricer.excess)
            if priced.least_cost(stations) > least:
                bounds[0] = priced
            if self.add(self._pricer.loads):
                smoothing = _SMOOTHING
            elif smoothing:
                smoothing = max(smoothing - 0.35, 0.0)
            elif self._pricer.exhaustive or not self._refine():
                return

    def _refine(self) -> bool:
        rows, columns = self._pricer.grid.shape
        if fits := 4 * rows * columns * self._master.size <= self._most_cells:
            self._pricer = Pricer(self._problem, self._line, 2 * rows, 2 * columns)
        return fits
