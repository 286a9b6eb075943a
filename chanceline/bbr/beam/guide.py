"""What a pass adds up over the tasks that a node leaves: the cost that ranks the node, and the sums that prune it."""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.beam.residuals import Residuals
from chanceline.bbr.beam.search import Search
from chanceline.bbr.weights.placement import by_deadline, by_machine
from chanceline.compiled.bits import sums_over
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.compiled.station_time import shares

# The first columns of `Guide.terms`. A set's cost is never below its main weight. The other weights follow, then the
# work due by each deadline, then the work on each kind of machine.
COST, WEIGHT = range(2)
NEVER = 2**60
BUCKETS = 512

_BONUSES = (0.02, 0.06)  # neither suits every line, so passes take turns
_LEARNED = 0.4  # the part of the bonus that stays once prices have been learned
_URGENCIES = (0.5, 0.05, 0.005)


class Guide(NamedTuple):
    terms: Array
    sizes: Array
    allowed: Array  # the most of each column that a child may leave, and last the kinds that its stations can hold
    sums: Array  # of the columns over what is left: by the parent, and by its child
    unit: int  # the width of the look-ahead's buckets; 0 for no look-ahead
    rate: int
    kinds: int  # how many columns are for machines
    cap: int  # of the main weights
    has_twins: bool
    stride: int  # 1 if a station's place in the line matters, else 0


class Guides:
    """The guides of one pass, for each count of copies that a station may have."""

    def __init__(
        self, search: Search, end: int, residuals: list[Residuals], turn: int, view: View | None = None
    ) -> None:
        """`view` is for a pass that numbers the tasks in its own way."""
        self._residuals, self._other_end = residuals, 1 - end
        base, view, main = search.base, view or search.views[end], residuals[0].weights
        self._most_kinds, self._deadlines = base.most_kinds, by_deadline(base, main)
        kinds = by_machine(base, main)
        weights = np.column_stack([*(r.weights.values for r in residuals), *self._deadlines.values(), *kinds])
        bonus = _bonus(search, view, turn)
        urgency = np.zeros(view.size)
        for last, due in self._deadlines.items():
            tightness = min(1, due.sum() / (main.cap * (last + 1)))
            urgency = np.maximum(urgency, _URGENCIES[turn % len(_URGENCIES)] * tightness * due[view.order] / main.cap)
        cost = main.values[view.order] + ((bonus + urgency) * main.cap).astype(np.int64) + 1
        terms = np.column_stack([cost, weights[view.order]])
        self._allowed = np.full(terms.shape[1] + 1, NEVER)
        self._due_cap = main.cap if view.most_copies == 1 else 0
        cycle, has_twins = view.times.cycle, bool(search.dominance[end].twins_of["family"].max() >= 0)
        self.by_copies = {}
        for copies in sorted({1, *view.copies}):
            unit = -(-copies * cycle // BUCKETS)
            if (tick := cycle // view.time.relaxation.cycle) > unit and not view.times.spread.any():
                unit = tick  # every time is a whole number of these, so the look-ahead is exact
            self.by_copies[copies] = Guide(
                terms,
                shares(view.times, copies),
                self._allowed,
                np.zeros((2, terms.shape[1]), np.int64),
                unit * search.options.outlook,
                unit * main.cap // cycle,
                len(kinds),
                main.cap,
                has_twins,
                int(view.has_fixed),
            )

    def aim(self, used: int, rest: int) -> int:
        """Set what may be left after `used` stations for `rest` more. Gives that of the main weights."""
        allowed = [NEVER if rest else 0, *(r.most_in(self._other_end, rest) for r in self._residuals)]
        # With copies, the count used says too little about the place in the line.
        allowed += [max(0, last + 1 - used) * self._due_cap for last in self._deadlines if self._due_cap]
        self._allowed[: len(allowed)] = allowed
        self._allowed[-1] = self._most_kinds * rest
        return allowed[WEIGHT]


def _bonus(search: Search, view: View, turn: int) -> Array:
    """Among equally heavy loads, prefer long tasks and those with much work behind them: the rest fill gaps later."""
    sizes, line = search.shares.values[view.order], view.arrays
    part = sizes / line.times.cycle
    behind = sums_over(line.descendants | line.ancestors if line.u_shaped else line.descendants, sizes)
    bonus = _BONUSES[turn % len(_BONUSES)] * part * (np.minimum(part, 1) + behind / max(1, sizes.sum()))
    if not search.prices.any():
        return bonus
    # Adding a multiple of each task's size changes little, and keeps the cost above the weight.
    prices = search.prices[view.order]
    return _LEARNED * bonus + np.maximum(prices - (prices / np.maximum(part, 0.05)).min() * part, 0)
