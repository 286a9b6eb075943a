"""Beam search of doubling width from one end of the line. A pass that drops nothing is a proof."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from chanceline.bbr.beam import level as levels
from chanceline.bbr.beam.guide import BUCKETS, NEVER, Guides
from chanceline.bbr.beam.level import Level
from chanceline.bbr.beam.residuals import Residuals
from chanceline.bbr.beam.search import Sample, Search
from chanceline.bbr.kernels.bits import as_flags, as_rows
from chanceline.bbr.kernels.jackson import at_least
from chanceline.bbr.kernels.jit import Array
from chanceline.bbr.kernels.memory import USABLE, Memory, bytes_per_set, index_rows, new_memory
from chanceline.bbr.kernels.station import EXACT, STEPS, Dominance, new_station

_STEPS_PER_NODE = 3000
_STEPS_PER_CALL = 3000  # what the Python around a kernel costs
_SPARE_ROWS = 256
_SAMPLES_PER_LEVEL = 8


class _Kept(NamedTuple):
    """The nodes that a pass keeps at one count of stations, least cost first."""

    sets: Array
    nodes: Array
    least_weight: int


class Beam:
    def __init__(self, search: Search, end: int) -> None:
        self.search, self.end = search, end
        self.view = view = search.views[end]
        options = search.options
        self._meets = options.meet and len(search.views) == 2
        # The no-successor rule moves weight away from this end, which would void what the other end learns from us.
        no_successor = not options.meet and not search.run.problem.features
        dominance = Dominance(options.maximal_load, options.jackson, no_successor, options.memory, options.jackson)
        self.station = new_station(view.tasks, dominance, BUCKETS + 1)
        self._stations = [view.tasks_for(copies) for copies in sorted(set(search.instance.copies) | {1})]
        self.width = 1
        self.passes = 0
        self._room = 0.0  # the bytes that the pass in hand may still take

    def __iter__(self) -> Iterator[int]:
        """Yields the steps done. It ends only at the memory limit."""
        counts, done, main = self.station.counts, 0, None
        while True:
            residuals = self.search.residuals
            if main is None or residuals[0].weights is not main.weights:
                main = self._follow(residuals[0])
            self._room = self.search.run.limits.megabytes * 2**20 * USABLE / 2 - 4 * self.view.tasks.ancestors.nbytes
            try:
                for _ in self._pass([main, *residuals[1:]]):
                    yield int(counts[STEPS]) - done + _STEPS_PER_CALL
                    done = int(counts[STEPS])
            except MemoryError:
                return
            yield _STEPS_PER_CALL
            self.width *= 2
            self.passes += 1

    def _follow(self, main: Residuals) -> Residuals:
        """Take up new guiding weights, with which a narrower beam may do."""
        self.width = max(1, self.width // 8)
        if not self._meets:
            return Residuals(main.weights, self.search.target + 1)
        # Swaps must not move weight away from this end either.
        weights = main.weights.values[self.view.order].tolist()
        heavier = as_rows(at_least(weights, weights), self.view.size)
        self._stations = [tasks._replace(dominators=self.view.tasks.dominators & heavier) for tasks in self._stations]
        return main

    def _pass(self, residuals: list[Residuals]) -> Iterator[None]:
        """A station of k copies leads from a level to the k-th after it."""
        search, main, cap = self.search, residuals[0], residuals[0].weights.cap
        guides = Guides(search, self.view, self._stations, residuals, self.passes)
        kept = [_Kept(self.view.everything[None].copy(), levels.new_children(1), main.weights.total)]
        reach, mode = search.instance.most_copies, EXACT
        # The least weight left by a plan that runs through a kept node, and by one that was dropped on the way.
        kept_left, dropped_left = main.weights.total, NEVER
        while kept_left < NEVER // 2 and (rest := search.target - len(kept)) >= 0:
            allowed = guides.aim(len(kept), rest)
            level = yield from self._expand(guides, kept, mode)
            rows, mode = self._best(level), int(level.state["mode"][0])
            nodes = level.children[rows]
            kept.append(_Kept(level.memory.sets[rows], nodes, int(nodes["weight"].min(initial=NEVER))))
            self._room -= kept[-1].sets.nbytes + nodes.nbytes
            if len(rows) and not kept[-1].sets[0].any():
                return self._offer(kept)
            dropped = max(int(level.state["dropped"][0]), kept_left - cap)
            dropped_left = min(dropped_left - cap, dropped)
            if dropped_left > allowed:
                dropped_left = NEVER
            # In the middle of a parallel station, a plan has done at most a cap for each copy so far.
            recent = kept[: -1 - (reach if rest else 1) : -1]
            kept_left = min(earlier.least_weight - copies * cap for copies, earlier in enumerate(recent))
            search.note(main, self.end, len(kept) - 1, min(kept_left, dropped_left))
        self._leave_sample([level.sets for level in kept])

    def _expand(self, guides: Guides, kept: list[_Kept], mode: int) -> Generator[None, None, Level]:
        state, heap = levels.new_state(mode), np.empty(self.width, np.int64)
        level = Level(state, kept[-1].sets, kept[-1].nodes, *self._room_for(4 * len(kept[-1].sets)), heap)
        for tasks, guide in zip(self._stations, guides.guides, strict=True):
            if tasks.copies > len(kept):
                break
            level = level._replace(parents=kept[-tasks.copies].sets, nodes=kept[-tasks.copies].nodes)
            state["parent"], state["steps"] = 0, self.station.counts[STEPS] + _STEPS_PER_NODE * (self.width + 3)
            while (outcome := levels.expand(tasks, self.station, guide, level)) != levels.SOLVED:
                yield
                if outcome == levels.FINISHED:
                    break
                if outcome == levels.FULL:
                    level = self._compacted(level)
            else:
                break
        return level

    def _compacted(self, level: Level) -> Level:
        rows = self._best(level)
        memory, children = self._room_for(4 * len(level.children))
        memory.sets[: len(rows)], children[: len(rows)] = level.memory.sets[rows], level.children[rows]
        level.state["count"] = len(rows)
        index_rows(memory, 0, len(rows))
        return level._replace(memory=memory, children=children)

    def _room_for(self, rows: int) -> tuple[Memory, Array]:
        rows, words = min(rows, 2 * self.width) + _SPARE_ROWS, len(self.view.everything)
        # Up to three levels are alive at once: the last one, a full one, and its copy.
        if 3 * rows * (bytes_per_set(words) + levels.new_children(0).itemsize + 8) > self._room:
            raise MemoryError
        return new_memory(rows, words), levels.new_children(rows)

    def _best(self, level: Level) -> Array:
        """The rows of the children to keep, least cost first. The others count as dropped."""
        children = level.children[: level.state["count"][0]]
        order = np.argsort(children["cost"], kind="stable")
        if len(order) > self.width:
            level.state["dropped"] = min(level.state["dropped"][0], children["weight"][order[self.width :]].min())
        return order[: self.width]

    def _offer(self, kept: list[_Kept]) -> None:
        path, depth, row = [], len(kept) - 1, 0
        while depth:
            path.append(kept[depth].sets[row])
            node = kept[depth].nodes[row]
            depth, row = depth - node["copies"], node["parent"]
        self.search.run.offer(self.view.plan(np.array(path[::-1])))

    def _leave_sample(self, sets: list[Array]) -> None:
        depths = [depth for depth in range(1, len(sets)) if len(sets[depth]) == self.width]
        if depths and self.width >= _SAMPLES_PER_LEVEL:
            rows = np.vstack([sets[depth][:: self.width // _SAMPLES_PER_LEVEL] for depth in depths])
            left = as_flags(rows, self.view.size)[:, self.view.order.argsort()]
            self.search.samples[self.end] = Sample(left, np.repeat(depths, _SAMPLES_PER_LEVEL))
