"""The set-covering LP over the loads found so far, on HiGHS. Nothing that it returns has to be accurate."""

from collections.abc import Iterator

import highspy
import numpy as np

from chanceline.compiled.jit import Array

_PIVOTS_AT_ONCE = 400
_MOST_SLICES = 500
_COLUMNS_PER_TASK = 4
_SETTINGS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 4,  # primal, since the old basis stays feasible when columns are added
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": _PIVOTS_AT_ONCE,
}


class Master:
    """Cover the demand of each row. The first columns buy or sell cover, which keeps the duals inside a box."""

    def __init__(self, size: int, exchanges: Array, top: int) -> None:
        """No dual exceeds `top`, the most that a load costs."""
        self.size, self._top = size, top
        self.highs = highs = highspy.Highs()
        for name, value in _SETTINGS.items():
            highs.setOptionValue(name, value)
        nothing, each = np.zeros(0, np.int32), np.arange(size, dtype=np.int32)
        highs.addRows(size, np.ones(size), np.full(size, np.inf), 0, nothing, nothing, np.zeros(0))
        for sign in 1.0, -1.0:
            self._add_columns(each, each, np.full(size, sign), np.ones(size))
        count = len(exchanges)
        self._add_columns(2 * np.arange(count), exchanges.ravel(), np.tile([1.0, -1.0], count), np.zeros(count))
        self._first_load = 2 * size + count
        self.duals = np.zeros(size)
        self.set_box(np.zeros(size), np.full(size, top))

    def set_demand(self, demand: Array) -> None:
        self.changed = True
        self.highs.changeRowsBounds(self.size, np.arange(self.size, dtype=np.int32), demand, np.full(self.size, np.inf))

    def set_box(self, low: Array, high: Array) -> None:
        self.changed = True
        self._costs = np.concatenate([np.minimum(high, self._top), -np.maximum(low, 0)])
        self.highs.changeColsCost(2 * self.size, np.arange(2 * self.size, dtype=np.int32), self._costs)

    def add(self, counts: Array, costs: Array) -> None:
        """`counts` says for each load how much of each row it covers."""
        self.changed = True
        columns, rows = counts.nonzero()
        self._add_columns(np.searchsorted(columns, np.arange(len(counts))), rows, counts[columns, rows], costs)

    def solve(self) -> Iterator[int]:
        """Update `duals` and `pressed`, yielding the pivots made every so often."""
        for _ in range(_MOST_SLICES):
            _run_alone(self.highs)
            yield max(0, self.highs.getInfo().simplex_iteration_count)
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kUnbounded:  # a load outweighs a station even at the box's floor
                self.set_box(np.zeros(self.size), self._costs[: self.size])
            elif status != highspy.HighsModelStatus.kIterationLimit:
                break
        self.changed = False
        solution = self.highs.getSolution()
        self.pressed = np.zeros(self.size, bool)  # the tasks whose dual the box holds back
        if solution.dual_valid:
            self.duals = np.clip(np.nan_to_num(np.array(solution.row_dual)), 0, self._top)
            traded = (
                (np.array(solution.col_value[: 2 * self.size]) > 1e-6) & (self._costs < self._top) & (self._costs != 0)
            )
            self.pressed = traded[: self.size] | traded[self.size :]
            if self.highs.getNumCol() > self._first_load + _COLUMNS_PER_TASK * self.size + 100:
                self._forget(np.array(solution.col_dual[self._first_load :]))

    def _forget(self, reduced_costs: Array) -> None:
        worst = np.flatnonzero(reduced_costs > max(1e-6, np.median(reduced_costs))) + self._first_load
        self.highs.deleteCols(len(worst), worst.astype(np.int32))

    def _add_columns(self, starts: Array, rows: Array, values: Array, costs: Array) -> None:
        count, entries = len(starts), (starts.astype(np.int32), rows.astype(np.int32), values.astype(float))
        self.highs.addCols(count, costs.astype(float), np.zeros(count), np.full(count, np.inf), len(rows), *entries)


def _run_alone(highs: highspy.Highs) -> None:
    """A first solve fixes HiGHS's thread count. Ours must neither clash with the user's nor decide it."""
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
        highs.run()
    else:
        highspy.Highs.resetGlobalScheduler(True)
