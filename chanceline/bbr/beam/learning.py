"""Narrow beams that only look for plans, and learn from each one.

A beam uses up the tasks that fill stations well, so its last stations are its worst. Two things help. A pass works
from one end for a while and then from the other, so that it ends inside the line, where precedence leaves most choice.
And after each pass, the tasks of wasteful stations get a higher price, which has later passes place them sooner. That
is the sequential value correction known from cutting stock.

Where very many tasks are ready, a node sees only the loads that come first in the order of the tasks. An order that
keeps like tasks together may then give far better loads than the search's own. If the first plans suggest that, both
orders get a trial.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import count

import numpy as np

from chanceline.bbr.beam.expansion import Expander, path_to_best
from chanceline.bbr.beam.first_plans import like_together, likeness_keeps_up
from chanceline.bbr.beam.guide import Guides
from chanceline.bbr.beam.residuals import BACK, FRONT, Residuals
from chanceline.bbr.beam.search import Search
from chanceline.bbr.weights.closed_form import Weights
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View

_FIRST_WIDTH, _WIDEST = 8, 4096
_GROWTH = 1.15
# Where very many tasks are ready, a longer look for the best loads gains more than a wider beam.
_EFFORTS = (1, 2, 4, 8, 12, 20)
_LATEST_TURN = 0.6  # the most of the stations that come from the first end
_SPARE_STATIONS = 1.05
_RATE = 0.6
_MOST_WASTE = 0.1
_MOST_PRICE = 0.25  # of a task's size
_MEMORY_SHARE = 0.1
_CLEARLY_LESS = 0.8  # of the waste


class Learning:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.passes = 0

    def __iter__(self) -> Iterator[int]:
        """Yields the steps done. It ends only at the memory limit."""
        search, random, width = self.search, np.random.default_rng(0), float(_FIRST_WIDTH)
        with suppress(MemoryError):
            expanders = yield from self._expanders()
            for self.passes in count():
                weights = search.residuals[0].weights
                turn = int(random.uniform(0, _LATEST_TURN) * search.target) if expanders[1:] else 0
                if loads := (yield from self._pass(expanders, weights, int(width), self.passes % len(expanders), turn)):
                    self._learn(weights, loads)
                width = min(width * _GROWTH, _WIDEST)

    def _expanders(self) -> Generator[int, None, list[Expander]]:
        """For each end, in the order of likeness if that is clearly the better."""
        search = self.search
        usual = list(map(Expander, search.views, search.dominance))
        if likeness_keeps_up(search):
            alike = map(self._alike, search.views)
            front = next(alike)
            if (yield from self._trial(front)) < _CLEARLY_LESS * (yield from self._trial(usual[FRONT])):
                return [front, *alike]
        return usual

    def _alike(self, view: View) -> Expander:
        """For the same end, with like tasks as near each other as precedence allows."""
        order = view.order[view.graph.sorted_by(like_together(view).argsort().tolist())]
        alike = self.search.base.in_order(order.tolist(), view.backwards)
        return Expander(alike, self.search.dominance_in(alike))

    def _trial(self, expander: Expander) -> Generator[int, None, float]:
        """Gives what the narrowest pass wastes before its last station, in stations."""
        shares = self.search.shares
        loads = yield from self._pass([expander], self.search.residuals[0].weights, 1, FRONT, 0)
        return sum(1 - shares.values[load].sum() / shares.cap for load in loads[:-1]) if loads else np.inf

    def _pass(
        self, expanders: list[Expander], weights: Weights, width: int, first: int, turn: int
    ) -> Generator[int, None, list[Array]]:
        """Offer a plan with `turn` stations from the other end and the rest from `first`. Gives its loads as built."""
        search, most = self.search, int(_SPARE_STATIONS * self.search.target) + 2
        residuals = [Residuals(weights, most)]
        views = [expander.view for expander in expanders]
        guides = [Guides(search, end, residuals, 0, view) for end, view in enumerate(views)]
        ends = [1 - first] * turn + [first] * (most - turn)
        effort = _EFFORTS[min(self.passes, len(_EFFORTS) - 1)]
        roots = [expander.begin(width, search.room * _MEMORY_SHARE, effort) for expander in expanders]
        kept = [roots[ends[0]]]
        for depth, end in enumerate(ends):
            parents = kept[-1]
            if depth and depth == turn:
                parents = parents._replace(sets=views[end].sets(views[1 - end].flags(parents.sets)))
            guides[end].aim(depth + 1, most - depth - 1)
            kept.append((yield from expanders[end].next_level(guides[end], [parents])))
            if kept[-1].solved or not len(kept[-1].sets):
                break
        if not kept[-1].solved:
            return []
        left = np.array([views[ends[depth - 1]].flags(kept[depth].sets[row]) for depth, row in path_to_best(kept)])
        search.good_loads.append(flags := -np.diff(left.astype(np.int8), axis=0, prepend=1))
        loads = [np.flatnonzero(load) for load in flags]
        front, back = (
            [load for load, end in zip(loads, ends, strict=False) if (end == BACK) == side] for side in (0, 1)
        )
        if len(loads) <= search.target:
            search.run.offer(search.base.expanded(front + back[::-1]))
        return loads

    def _learn(self, weights: Weights, loads: list[Array]) -> None:
        """Move each station's weight and prices towards one full station. The last is as bad as those before it."""
        values, prices = weights.values / weights.cap, self.search.prices.copy()
        sizes = self.search.shares.values / self.search.shares.cap
        waste = 1 - np.array([(values[load] + prices[load]).sum() for load in loads])
        waste[-1] = waste[-4:-1].max(initial=0)
        waste = np.minimum(waste, _MOST_WASTE)
        for load, excess in zip(loads, waste - waste.mean(), strict=True):
            prices[load] += _RATE * excess * sizes[load]
        self.search.prices = np.clip(prices, -_MOST_PRICE * sizes, _MOST_PRICE * sizes)
