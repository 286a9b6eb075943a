"""Beam search of doubling width from one end of the line. A pass that drops nothing is a proof."""

from collections.abc import Generator, Iterator

import numpy as np

from chanceline.bbr.beam import level as levels
from chanceline.bbr.beam.level import COST, NEVER, WEIGHT, Guide, Level
from chanceline.bbr.beam.residuals import BACK, Residuals
from chanceline.bbr.beam.search import Sample, Search
from chanceline.bbr.kernels.bits import as_flags, as_rows, sums_over
from chanceline.bbr.kernels.jackson import at_least
from chanceline.bbr.kernels.jit import Array
from chanceline.bbr.kernels.memory import USABLE, bytes_per_set, index_rows, new_memory
from chanceline.bbr.kernels.station import STEPS, Dominance, new_station

_STEPS_PER_NODE = 3000
_STEPS_PER_CALL = 3000  # what the Python around a kernel costs
_BUCKETS = 512
_BONUSES = (0.02, 0.06)  # neither suits every line, so passes take turns
_SPARE_ROWS = 256
_SAMPLES_PER_LEVEL = 8


class Beam:
    def __init__(self, search: Search, end: int) -> None:
        self.search, self.end = search, end
        self.view = view = search.views[end]
        options = search.options
        # The no-successor rule moves weight away from this end, which would void what the other end learns from us.
        rules = Dominance(options.maximal_load, options.jackson, not options.meet, options.memory)
        self.station = new_station(view.tasks, rules, (view.size + 1) * (_BUCKETS + 1))
        self.tasks = view.tasks
        self.width = 1
        self.passes = 0
        self._sizes = search.shares.values[view.order]
        self._room = 0.0  # the bytes that the pass in hand may still take

    def __iter__(self) -> Iterator[int]:
        """Yields the steps done. It ends only at the memory limit."""
        counts, done, main = self.station.counts, 0, None
        while True:
            residuals = self.search.residuals
            if main is None or residuals[0].weights is not main.weights:
                main = self._follow(residuals[0])
            self._room = self.search.run.limits.megabytes * 2**20 * USABLE / 2 - 4 * self.tasks.ancestors.nbytes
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
        if not self.search.options.meet:
            return Residuals(main.weights, self.search.target + 1)
        # Swaps must not move weight away from this end either.
        weights = main.weights.values[self.view.order].tolist()
        heavier = as_rows(at_least(weights, weights), self.view.size)
        self.tasks = self.tasks._replace(dominators=self.view.tasks.dominators & heavier)
        return main

    def _guide(self, residuals: list[Residuals]) -> Guide:
        view, cap, cycle = self.view, residuals[0].weights.cap, self.tasks.times.cycle
        weights = [residual.weights.values[view.order] for residual in residuals]
        # Among equally heavy loads, prefer long tasks and those with much work behind them: the rest fill gaps later.
        part = self._sizes / cycle
        behind = sums_over(view.tasks.descendants, self._sizes) / max(1, self._sizes.sum())
        bonus = _BONUSES[self.passes % len(_BONUSES)] * part * (part + behind)
        terms = np.column_stack([weights[0] + (bonus * cap).astype(np.int64) + 1, *weights])
        unit = -(-cycle // _BUCKETS)
        if (tick := cycle // self.search.run.problem.fit_rule.cycle) > unit and not self.tasks.times.spread.any():
            unit = tick  # every time is a whole number of these, so the look-ahead is exact
        allowed, *_ = sums = np.zeros((3, terms.shape[1]), np.int64)
        return Guide(terms, self._sizes, allowed, sums[1:], unit * self.search.options.outlook, unit * cap // cycle)

    def _pass(self, residuals: list[Residuals]) -> Iterator[None]:
        search, main, guide = self.search, residuals[0], self._guide(residuals)
        sets, links = [self.view.everything[None].copy()], []
        # The least weight left by a partial plan that was kept, and by any that was dropped or descends from one.
        kept_left, dropped_left = main.weights.total, NEVER
        while len(sets[-1]) and (rest := search.target - len(sets)) >= 0:
            guide.allowed[COST] = NEVER if rest else 0
            guide.allowed[WEIGHT:] = [residual.most_in(1 - self.end, rest) for residual in residuals]
            level = yield from self._expand(guide, sets[-1])
            kept = self._best(level)
            sets.append(level.memory.sets[kept])
            links.append(level.children["parent"][kept])
            self._room -= sets[-1].nbytes + links[-1].nbytes
            if len(kept) and not sets[-1][0].any():
                return self._offer(sets, links)
            dropped = max(int(level.state["dropped"][0]), kept_left - main.weights.cap)
            dropped_left = min(dropped_left - main.weights.cap, dropped)
            if dropped_left > guide.allowed[WEIGHT]:
                dropped_left = NEVER
            kept_left = int(level.children["weight"][kept].min(initial=NEVER))
            search.note(main, self.end, len(links), min(kept_left, dropped_left))
        self._leave_sample(sets)

    def _expand(self, guide: Guide, parents: Array) -> Generator[None, None, Level]:
        state = levels.new_state(self.station.counts[STEPS] + _STEPS_PER_NODE * (self.width + 3))
        level = self._new_level(state, parents, 4 * len(parents), np.empty(self.width, np.int64))
        while True:
            outcome = levels.expand(self.tasks, self.station, guide, level)
            if outcome == levels.SOLVED:
                return level
            yield
            if outcome == levels.FINISHED:
                return level
            if outcome == levels.FULL:
                old, kept = level, self._best(level)
                level = self._new_level(state, parents, 4 * len(old.children), old.heap)
                level.memory.sets[: len(kept)] = old.memory.sets[kept]
                level.children[: len(kept)] = old.children[kept]
                state["count"] = len(kept)
                del old
                index_rows(level.memory, 0, len(kept))

    def _new_level(self, state: Array, parents: Array, rows: int, heap: Array) -> Level:
        rows, words = min(rows, 2 * self.width) + _SPARE_ROWS, parents.shape[1]
        # Up to three levels are alive at once: the last one, a full one, and its copy.
        if 3 * rows * (bytes_per_set(words) + levels.new_children(0).itemsize + heap.itemsize) > self._room:
            raise MemoryError
        return Level(state, parents, new_memory(rows, words), levels.new_children(rows), heap)

    def _best(self, level: Level) -> Array:
        """The rows of the children to keep, least cost first. The others count as dropped."""
        children = level.children[: level.state["count"][0]]
        order = np.argsort(children["cost"], kind="stable")
        if len(order) > self.width:
            level.state["dropped"] = min(level.state["dropped"][0], children["weight"][order[self.width :]].min())
        return order[: self.width]

    def _offer(self, sets: list[Array], links: list[Array]) -> None:
        path, row = [], 0
        for level_sets, parents in zip(sets[:0:-1], links[::-1], strict=True):
            path.append(level_sets[row])
            row = parents[row]
        plan = self.view.plan(np.array(path[::-1]))
        self.search.run.offer(plan[::-1] if self.end == BACK else plan)

    def _leave_sample(self, sets: list[Array]) -> None:
        depths = [depth for depth in range(1, len(sets)) if len(sets[depth]) == self.width]
        if depths and self.width >= _SAMPLES_PER_LEVEL:
            rows = np.vstack([sets[depth][:: self.width // _SAMPLES_PER_LEVEL] for depth in depths])
            left = as_flags(rows, self.view.size)[:, self.view.order.argsort()]
            self.search.samples[self.end] = Sample(left, np.repeat(depths, _SAMPLES_PER_LEVEL))
