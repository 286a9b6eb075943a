"""Grow the next level of a beam from one end of the line, within a budget of steps and of memory."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from chanceline.bbr.beam import level as levels
from chanceline.bbr.beam.guide import BUCKETS, NEVER, Guides
from chanceline.bbr.beam.level import Level
from chanceline.bbr.loads.station import EXACT, STEPS, Dominance, new_station
from chanceline.compiled.jit import Array
from chanceline.compiled.line import Loads, View
from chanceline.compiled.memory import Memory, bytes_per_set, index_rows, new_memory

STEPS_PER_CALL = 3000  # what the Python around a kernel costs
_STEPS_PER_NODE = 3000
_SPARE_ROWS = 256
_AMPLE = 2**50  # steps
_STRETCH = 8  # times the width and the steps, for a level that may yet be part of a proof
_NODE_BYTES = levels.new_children(0).itemsize


class Kept(NamedTuple):
    """The nodes that a pass keeps at one count of stations, least cost first."""

    sets: Array
    nodes: Array
    least_weight: int
    least_dropped: int = NEVER  # the least weight left by a child that was given up unproven

    @property
    def nbytes(self) -> int:
        return self.sets.nbytes + self.nodes.nbytes

    @property
    def solved(self) -> bool:
        return len(self.sets) > 0 and not self.sets[0].any()


class Expander:
    def __init__(self, view: View, dominance: Dominance, buckets: int = BUCKETS) -> None:
        self.view = view
        self.station = new_station(view.arrays, dominance, buckets + 1)
        self.begin(1, 0)

    def begin(self, width: int, room: float, effort: float = 1) -> Kept:
        """Start a pass that may take `room` bytes and `effort` times the usual steps, and give its root."""
        self._steps = int(effort * _STEPS_PER_NODE * (width + 3))
        self._width, self._room, self._mode = width, room - 4 * self.view.arrays.ancestors.nbytes, EXACT
        return Kept(self.view.everything[None].copy(), levels.new_children(1), 0)

    def next_level(self, guides: Guides, kept: list[Kept], proving: bool = False) -> Generator[int, None, Kept]:
        """Yields the steps done. A station of k copies leads from a level to the k-th after it.

        `proving` says that the pass has dropped nothing so far. The level may then be wider and take longer than
        others. If that is not enough to keep every child, it falls back to the usual width.
        """
        proving = proving and self._bytes_for(2 * _STRETCH * self._width) < self._room / 2
        width = self._width * (_STRETCH if proving else 1)
        state, heap, counts = levels.new_state(self._mode), np.empty(width, np.int64), self.station.counts
        level = Level(state, kept[-1].sets, kept[-1].nodes, *self._room_for(4 * len(kept[-1].sets), width), heap)
        patience = counts[STEPS] + _STRETCH * self._steps
        outcome = levels.WORKING
        for copies, guide in guides.by_copies.items():
            if copies > len(kept) or outcome == levels.SOLVED:
                break
            if copies > 1:
                level = level._replace(parents=kept[-copies].sets, nodes=kept[-copies].nodes)
            station = self.station._replace(copies=copies) if copies > 1 else self.station
            state["parent"], state["steps"] = 0, counts[STEPS] + (_AMPLE if proving else self._steps)
            outcome = levels.WORKING
            while outcome not in (levels.SOLVED, levels.FINISHED):
                level = self._compacted(level) if outcome == levels.FULL else level
                before = counts[STEPS]
                outcome = levels.expand(self.view.arrays, station, guide, level)
                yield int(counts[STEPS] - before) + STEPS_PER_CALL
                if proving and (counts[STEPS] > patience or state["heaped"][0] == width):
                    proving = False
                    state["steps"], state["until"] = counts[STEPS] + self._steps, counts[STEPS] + self._steps // 8
        rows, self._mode = self._best(level, width if proving else self._width), int(state["mode"][0])
        nodes = level.children[rows]
        best = Kept(level.memory.sets[rows], nodes, int(nodes["weight"].min(initial=NEVER)), int(state["dropped"][0]))
        self._room -= best.nbytes
        return best

    def plan(self, kept: list[Kept]) -> Loads:
        """Of a pass whose last level is solved."""
        return self.view.plan(np.array([kept[depth].sets[row] for depth, row in path_to_best(kept)]))

    def _compacted(self, level: Level) -> Level:
        rows = self._best(level, len(level.heap))
        memory, children = self._room_for(4 * len(level.children), len(level.heap))
        memory.sets[: len(rows)], children[: len(rows)] = level.memory.sets[rows], level.children[rows]
        level.state["count"] = len(rows)
        index_rows(memory, 0, len(rows))
        return level._replace(memory=memory, children=children)

    def _room_for(self, rows: int, width: int) -> tuple[Memory, Array]:
        rows = min(rows, 2 * width) + _SPARE_ROWS
        if self._bytes_for(rows) > self._room:
            raise MemoryError
        return new_memory(rows, len(self.view.everything)), levels.new_children(rows)

    def _bytes_for(self, rows: int) -> int:
        """Up to three levels are alive at once: the last one, a full one, and its copy."""
        return 3 * rows * (bytes_per_set(len(self.view.everything)) + _NODE_BYTES + 8)

    def _best(self, level: Level, width: int) -> Array:
        """The rows of the children to keep, least cost first. The others count as dropped."""
        children = level.children[: level.state["count"][0]]
        order = children["cost"].argsort(kind="stable")
        if len(order) > width:
            level.state["dropped"] = min(level.state["dropped"][0], children["weight"][order[width:]].min())
        return order[:width]


def path_to_best(kept: list[Kept]) -> list[tuple[int, int]]:
    """The level and row of each node on the way to the first one of the last level."""
    path, depth, row = [], len(kept) - 1, 0
    while depth:
        path.append((depth, row))
        node = kept[depth].nodes[row]
        depth, row = depth - int(node["copies"]), int(node["parent"])
    return path[::-1]
