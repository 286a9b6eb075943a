"""The search for the plan of least cost: station by station, remembering the least cost of each set of tasks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from chanceline.compiled.bits import as_flags, as_rows
from chanceline.compiled.jit import Array
from chanceline.compiled.memory import index_rows
from chanceline.least_cost.bounds import Bound
from chanceline.least_cost.expanding import expand
from chanceline.least_cost.shop import Loads, Shop
from chanceline.least_cost.stations import plan_cost
from chanceline.least_cost.walk import Nodes, new_nodes, new_walk

_LONGEST_CALL = 500_000
_STEPS_PER_WORK = 3  # a unit of work takes about as long here as in annealing
_LEVEL_WORK = 1_000  # stands for the time that Python takes between two stations


def widest(size: int, stations: int, megabytes: float) -> int:
    """The width of a beam that fits the memory."""
    return max(1, int(megabytes * 2**19 / ((size // 8 + 56) * (stations + 4))))


class Beam:
    """Looks for a plan on at most `stations` that costs less than `limit`, keeping `width` nodes for each station.

    Once it has been iterated to the end, `complete` says that nothing was left out: no plan costs less than `plan`,
    or than the limit if there is no `plan`.
    """

    def __init__(
        self,
        shop: Shop,
        bounds: Sequence[Bound],
        stations: int,
        limit: float,
        width: int,
        patience: int = 2**62,
        trust: float = 1.0,
    ) -> None:
        self.plan: Loads | None = None
        self.complete = False
        self._guide: list[tuple[Array, float]] = []
        self._shop, self._width, self._size = shop, width, len(shop.mean)
        self._walk = new_walk(np.column_stack([b.weights for b in bounds]), np.array([b.cap for b in bounds]))
        self._state = state = self._walk.state[0]
        state["stations"], state["limit"], state["patience"] = stations, limit, patience
        state["trust"] = trust

    def follow(self, plan: Loads) -> None:
        """Always keep the nodes of this valid plan. The beam then cannot die out, and any stretch may improve alone."""
        placed = stations = 0
        for load in plan:
            placed, stations = (
                placed | sum(1 << task for task in load),
                stations + self._shop.copies[load].max(initial=1),
            )
            self._guide.append((np.append(as_rows([placed], self._size), stations), plan_cost(self._shop, [load])))

    def __iter__(self) -> Iterator[int]:
        state, everything = self._state, as_rows([(1 << self._size) - 1], self._size)
        keys, costs = np.zeros((1, len(self._walk.key)), np.int64), np.zeros(1)
        levels: list[tuple[Array, Array]] = []
        while len(keys) and len(levels) < (len(self._guide) or state["stations"]):
            children = new_nodes(min(2 * self._width, 64 * len(keys)) + 64, self._size)
            state["station"], state["may_be_empty"] = len(levels), len(levels) < self._shop.first.max()
            state["parent"], state["size"], state["children"], state["cutoff"] = 0, -1, 0, math.inf
            if self._guide:
                children.keys.sets[0], cost = self._guide[len(levels)]
                children.facts[0], state["children"] = (costs[0] + cost, 0, 0), 1
                index_rows(children.keys, 0, 1)
            while state["parent"] < len(keys):
                yield (_LEVEL_WORK + self._expand(keys, costs, children, _LONGEST_CALL) // _STEPS_PER_WORK)
                if state["children"] == len(children.facts):
                    children = self._with_room(children)
            keys, facts = self._best(children)
            levels.append((keys, facts["parent"]))
            costs = facts["cost"].copy()
            if len(whole := np.flatnonzero((keys[:, :-1] == everything).all(axis=1))):
                row = whole[costs[whole].argmin()]
                self.plan, state["limit"] = self._trace(levels, row), costs[row]
        self.complete = not state["incomplete"]

    def _expand(self, keys: Array, costs: Array, children: Nodes, work: int) -> int:
        return expand(self._shop, self._walk, keys, costs, children, work)

    def _best(self, nodes: Nodes) -> tuple[Array, Array]:
        facts = nodes.facts[: self._state["children"]]
        if self._guide:
            facts["rank"][0] = -math.inf
        rows = np.argsort(facts["rank"], kind="stable")[: self._width]
        if len(rows) < len(facts):
            self._state["cutoff"], self._state["incomplete"] = facts["rank"][rows[-1]], True
        return nodes.keys.sets[rows], facts[rows]

    def _with_room(self, full: Nodes) -> Nodes:
        keys, facts = self._best(full)
        nodes = new_nodes(min(2 * self._width, 4 * len(keys)) + 64, self._size)
        nodes.keys.sets[: len(keys)], nodes.facts[: len(keys)], self._state["children"] = keys, facts, len(keys)
        index_rows(nodes.keys, 0, len(keys))
        return nodes

    def _trace(self, levels: list[tuple[Array, Array]], row: int) -> Loads:
        placed = []
        for keys, parents in reversed(levels):
            placed.append(as_flags(keys[row, :-1], self._size))
            row = parents[row]
        return [np.flatnonzero(load).tolist() for load in np.diff(placed[::-1], axis=0, prepend=0)]
