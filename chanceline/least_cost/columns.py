"""The best weights for a number of stations, by column generation.

The LP covers each task by loads, at the least risk, on at most so many stations. Its duals are weights and a cap.
Only pricing makes them a bound, so nothing that HiGHS returns has to be accurate.
"""

import highspy
import numpy as np

from chanceline.compiled.covering_lp import run_alone
from chanceline.compiled.jit import Array
from chanceline.core.problem import Problem
from chanceline.least_cost.bounds import Bound, with_margin
from chanceline.least_cost.pricing import Pricer
from chanceline.least_cost.shop import Loads, Shop
from chanceline.least_cost.stations import plan_cost
from chanceline.least_cost.work import Steps

_UNCOVERED = 10.0  # the price of leaving a task out, in budgets
_SMOOTHING = 0.7  # how far the weights that are priced lean to the best so far
_CLOSE_ENOUGH = 2e-3  # of the budget
_FIRST_GRID = 128, 32
_MOST_CELLS = 16_000_000


class ColumnGeneration:
    """Keeps its loads from one number of stations to the next."""

    def __init__(self, problem: Problem, shop: Shop, budget: float, megabytes: float) -> None:
        self._problem, self._shop, self._budget = problem, shop, budget
        self._most_cells = min(_MOST_CELLS, megabytes * 2**15)
        self._pricer = Pricer(problem, shop, *_FIRST_GRID)
        self._known: set[frozenset[int]] = set()
        self._highs = highs = highspy.Highs()
        for name, value in {"output_flag": False, "presolve": "off", "simplex_strategy": 4}.items():
            highs.setOptionValue(name, value)
        self._size = size = len(shop.mean)
        for task in range(size):
            highs.addRow(1, np.inf, 0, np.zeros(0, np.int32), np.zeros(0))
            highs.addCol(_UNCOVERED, 0, np.inf, 1, np.array([task], np.int32), np.ones(1))
        highs.addRow(0, np.inf, 0, np.zeros(0, np.int32), np.zeros(0))  # minus the stations
        self.add([[task] for task in range(size)])

    def add(self, loads: Loads) -> int:
        """Gives the number of new ones."""
        new = [load for load in loads if load and frozenset(load) not in self._known]
        for load in new:
            self._known.add(frozenset(load))
            rows, values = np.array([*load, self._size], np.int32), [1.0] * len(load) + [-self._problem.copies(load)]
            self._highs.addCol(
                plan_cost(self._shop, [load]) / self._budget, 0, np.inf, len(rows), rows, np.array(values)
            )
        return len(new)

    def improve(self, bounds: list[Bound], stations: int) -> Steps:
        """Replace `bounds[0]` by better and better ones, until it rules these stations out or cannot improve."""
        smoothing = _SMOOTHING
        while (least := bounds[0].least_cost(stations)) <= self._budget:
            duals, value = self._solve(stations)
            yield 5_000 + self._size * self._highs.getInfo().simplex_iteration_count * 5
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
        if fits := 4 * rows * columns * self._size <= self._most_cells:
            self._pricer = Pricer(self._problem, self._shop, 2 * rows, 2 * columns)
        return fits

    def _solve(self, stations: int) -> tuple[Array, float]:
        """The duals, and the LP's value."""
        self._highs.changeRowBounds(self._size, -stations, np.inf)
        run_alone(self._highs)
        duals = np.clip(np.nan_to_num(np.array(self._highs.getSolution().row_dual)), 0, 1e6)
        return duals * self._budget, self._highs.getInfo().objective_function_value * self._budget
