"""Column generation for the set-covering LP.

Any weights at all are valid under the cap that pricing proves for them, so every round may give a bound.
"""

from collections.abc import Iterator

import numpy as np

from chanceline.bbr.weights.closed_form import LARGEST_CAP, Weights
from chanceline.bbr.weights.covering import Covering
from chanceline.bbr.weights.tables import SCALE
from chanceline.compiled.bits import as_flags
from chanceline.compiled.covering_lp import Master
from chanceline.compiled.jit import Array

_FIRST_EFFORT, _MOST_EFFORT = 10_000, 5_000_000
_MOST_HARVEST = 3_000_000
_AMPLE_EFFORT, _ENOUGH_LOADS = 100_000, 15  # the effort rises to this while pricing finds fewer loads
_MOST_REPEATS = 50
_STEPS_PER_CALL = 20_000
_STEPS_PER_PIVOT_AND_ROW = 12
_NOISE = 200  # of SCALE: a load this little above a full station may be one that the LP already has


class Columns:
    """Maximises the weight of a demand: the whole line, or what a node leaves.

    Plain duals jump about. They are kept in a box around good weights, which moves and widens when it holds them
    back, and pricing starts halfway between them and the best valid weights.
    """

    def __init__(self, covering: Covering) -> None:
        self.covering, self.pricer, self._top = covering, covering.pricer, covering.view.most_copies
        self.master = Master(covering.size, covering.exchanges, self._top)
        self.rounds = 0

    def start(self, best: Weights, demand: Array, reach: Array) -> None:
        """`demand` and `reach`, the half-width of the box, go by task of the base view."""
        self.best = best
        self.demand: Array = np.bincount(self.covering.row_of_task, demand)
        self._reach = self._by_row(reach)
        self.value = np.inf  # of the LP over the loads so far
        self.settled = False  # whether the box is out of the way, so that no weights can do better than `value`
        self._effort = _FIRST_EFFORT
        self._values_seen: set[float] = set()
        self._repeats = 0  # rounds since the master last had a new value or the weights improved
        self.master.set_demand(self.demand)
        self._centre_box()

    @property
    def reached(self) -> float:
        """The stations that the best valid weights prove for the demand."""
        return float(self._fractions() @ self.demand)

    @property
    def exhausted(self) -> bool:
        return self._effort > _MOST_EFFORT or self._repeats > _MOST_REPEATS

    def round(self) -> Iterator[int]:
        """Solve the master if it has changed, and price once. Yields the steps done."""
        master, pricer = self.master, self.pricer
        if master.changed:
            for pivots in master.solve():
                yield _STEPS_PER_CALL + pivots * master.size * _STEPS_PER_PIVOT_AND_ROW
            self._pull = 0.5
        self.rounds += 1
        self.value, self.settled = float(master.duals @ self.demand), not master.pressed.any()
        before, pull = self.best, self._pull
        yield from self._price(pull * self._fractions() + (1 - pull) * master.duals)
        self._pull = max(0.0, pull - 0.25)
        self._repeats = self._repeats + 1 if self.best is before and round(self.value, 9) in self._values_seen else 0
        self._values_seen.add(round(self.value, 9))
        stuck = not (master.changed or pull or self.best is not before)
        if pricer.cut_short and len(pricer.loads) < (_ENOUGH_LOADS if self._effort < _AMPLE_EFFORT else 3):
            self._effort = self._effort * 3 // 2
        elif stuck and self.settled:
            self._effort *= 4
        gained = self.value - self._middle @ self.demand
        if not self.settled and (stuck or self.value - self.reached < max(0.01, 0.3 * gained)):
            self._reach[master.pressed] = np.minimum(self._top, 3 * self._reach[master.pressed] + 1e-4)
            self._centre_box()
        yield _STEPS_PER_CALL + pricer.new_steps()

    def add(self, loads: Array) -> None:
        """A row of 0 and 1 for each load, numbered as pricing does."""
        if len(loads):
            covering, starts = self.covering, np.searchsorted(self.covering.row_in_view, range(self.master.size))
            copies = (loads * np.array(covering.view.copies)).max(axis=1)
            self.master.add(np.add.reduceat(loads, starts, 1, np.int32), copies)

    def _price(self, fractions: Array) -> Iterator[int]:
        covering, pricer, weights = self.covering, self.pricer, (fractions * SCALE).astype(np.int64)
        # The cap need only be as sharp as the gap that is left.
        tolerance = int(SCALE * max(0.0005, 0.15 * (self.value - self.reached)) / max(1.0, self.value))
        pricer.set_weights(weights[covering.row_in_view])
        cap = yield from pricer.cap(SCALE + _NOISE, tolerance, self._effort)
        pricer.harvest(SCALE + _NOISE, min(self._effort, _MOST_HARVEST) // 10, min(self._effort * 10, _MOST_HARVEST))
        self.add(as_flags(pricer.loads, covering.view.size))
        if cap * self._top <= LARGEST_CAP and weights @ self.demand / cap > self.reached + 1e-9:
            self.best = Weights("lp", weights[covering.row_of_task], cap)

    def _centre_box(self) -> None:
        self._middle = self._fractions()
        self.master.set_box(self._middle - self._reach, self._middle + self._reach)

    def _fractions(self) -> Array:
        return self._by_row(self.best.values) / self.best.cap

    def _by_row(self, values: Array) -> Array:
        """The mean over each row's tasks."""
        return np.bincount(self.covering.row_of_task, values) / np.bincount(self.covering.row_of_task)
