"""Beam search of growing width from one end of the line. A pass that drops nothing is a proof."""

from collections.abc import Iterator

import numpy as np

from chanceline.bbr.beam.expansion import STEPS_PER_CALL, Expander, Kept
from chanceline.bbr.beam.guide import NEVER, Guides
from chanceline.bbr.beam.residuals import Residuals
from chanceline.bbr.beam.search import Sample, Search
from chanceline.compiled.bits import as_rows
from chanceline.core.graph import at_least

_FIRST_WIDTH = 4
_NARROW = 64  # below this, a pass costs more in Python than in its nodes
_MEMORY_SHARE = 0.45
_SAMPLES_PER_LEVEL = 8


class Beam:
    def __init__(self, search: Search, end: int) -> None:
        self.search, self.end = search, end
        self.view = search.views[end]
        self._meets = search.options.meet and len(search.views) == 2
        # The no-successor rule moves weight away from this end, which would void what the other end learns from us.
        no_successor = not search.options.meet and not search.run.problem.features
        self.expander = Expander(self.view, search.dominance[end]._replace(no_successor=no_successor))
        self.width = 1
        self.passes = 0
        # The first levels of the last pass, as far as it dropped nothing. They hold for its weights and its target.
        self._whole: list[Kept] = []
        self._whole_for: tuple[Residuals, int] | None = None

    def __iter__(self) -> Iterator[int]:
        """Yields the steps done. It ends only at the memory limit."""
        main = None
        while True:
            residuals = self.search.residuals
            if main is None or residuals[0].weights is not main.weights:
                main = self._follow(residuals[0])
            try:
                yield from self._pass([main, *residuals[1:]])
            except MemoryError:
                return
            yield STEPS_PER_CALL
            self.width *= 4 if self.width < _NARROW else 2
            self.passes += 1

    def _follow(self, main: Residuals) -> Residuals:
        """Take up new guiding weights, with which a narrower beam may do."""
        self.width = max(_FIRST_WIDTH, self.width // 8)
        if not self._meets:
            return Residuals(main.weights, self.search.target + 1)
        # Swaps must not move weight away from this end either.
        weights = main.weights.values[self.view.order].tolist()
        station, dominators = self.expander.station, self.search.dominance[self.end].dominators
        dominators = dominators & as_rows(at_least(weights, weights), self.view.size)
        self.expander.station = station._replace(dominance=station.dominance._replace(dominators=dominators))
        return main

    def _pass(self, residuals: list[Residuals]) -> Iterator[int]:
        search, main, cap = self.search, residuals[0], residuals[0].weights.cap
        guides = Guides(search, self.end, residuals, self.passes)
        if self._whole_for != (main, search.target):
            self._whole, self._whole_for = [], (main, search.target)
        room = search.room * _MEMORY_SHARE - sum(level.nbytes for level in self._whole)
        kept = [self.expander.begin(self.width, room)._replace(least_weight=main.weights.total)]
        # The least weight left by a plan that runs through a kept node, and by one that was dropped on the way.
        kept_left, dropped_left = main.weights.total, NEVER
        while kept_left < NEVER // 2 and (rest := search.target - len(kept)) >= 0:
            allowed = guides.aim(len(kept), rest)
            if len(kept) <= len(self._whole):
                kept.append(self._whole[len(kept) - 1])
            else:
                proving = len(kept) == len(self._whole) + 1 and self.width > _NARROW
                kept.append((yield from self.expander.next_level(guides, kept, proving)))
            if kept[-1].solved:
                search.run.offer(self.expander.plan(kept))
                return
            dropped_left = min(dropped_left - cap, max(kept[-1].least_dropped, kept_left - cap))
            if dropped_left > allowed:
                dropped_left = NEVER
                if len(kept) == len(self._whole) + 2:
                    self._whole.append(kept[-1])
            # In the middle of a parallel station, a plan has done at most a cap for each copy so far.
            recent = kept[: -1 - (search.base.most_copies if rest else 1) : -1]
            kept_left = min(earlier.least_weight - copies * cap for copies, earlier in enumerate(recent))
            search.note(main, self.end, len(kept) - 1, min(kept_left, dropped_left))
        self._leave_sample(kept)

    def _leave_sample(self, kept: list[Kept]) -> None:
        depths = [depth for depth in range(1, len(kept)) if len(kept[depth].sets) >= self.width]
        if depths and self.width >= _SAMPLES_PER_LEVEL:
            rows = np.vstack([kept[depth].sets[: self.width : self.width // _SAMPLES_PER_LEVEL] for depth in depths])
            self.search.samples[self.end] = Sample(self.view.flags(rows), np.repeat(depths, _SAMPLES_PER_LEVEL))
