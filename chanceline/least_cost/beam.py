"""The search for the plan of least cost: station by station, remembering the least cost of each set of tasks.

Loads need not be maximal, since a fuller station is a riskier one. So no dominance rule of `bbr` holds here.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from chanceline.compiled.bits import as_flags, as_rows
from chanceline.compiled.jit import Array, inline, kernel
from chanceline.compiled.line import LineArrays, Loads
from chanceline.compiled.memory import index_rows
from chanceline.compiled.rules import splits_partners
from chanceline.compiled.station_time import risk
from chanceline.least_cost.bounds import Bound
from chanceline.least_cost.costs import assess, effort, load_costs, station_cost
from chanceline.least_cost.walk import (
    Nodes,
    Walk,
    keep_child,
    least_to_come,
    new_nodes,
    new_walk,
    start_walk,
    step_back,
    try_next,
)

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
        line: LineArrays,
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
        self._line, self._width, self._size = line, width, len(line.ancestors)
        self._walk = new_walk(np.column_stack([b.weights for b in bounds]), np.array([b.cap for b in bounds]))
        self._state = state = self._walk.state[0]
        state["stations"], state["limit"], state["patience"] = stations, limit, patience
        state["trust"] = trust

    def follow(self, plan: Loads) -> None:
        """Always keep the nodes of this valid plan. The beam then cannot die out, and any stretch may improve alone."""
        placed = stations = 0
        for load, cost in zip(plan, load_costs(self._line, plan), strict=True):
            placed |= sum(1 << task for task in load)
            stations += int(self._line.rules.placement["copies"][load].max(initial=1))
            self._guide.append((np.append(as_rows([placed], self._size), stations), cost))

    def __iter__(self) -> Iterator[int]:
        state, everything = self._state, as_rows([(1 << self._size) - 1], self._size)
        keys, costs = np.zeros((1, len(self._walk.key)), np.int64), np.zeros(1)
        levels: list[tuple[Array, Array]] = []
        while len(keys) and len(levels) < (len(self._guide) or state["stations"]):
            children = new_nodes(min(2 * self._width, 64 * len(keys)) + 64, self._size)
            state["station"], state["may_be_empty"] = len(levels), len(levels) < self._line.rules.last_opening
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
        return _expand(self._line, self._walk, keys, costs, children, work)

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


@inline
def _guess_to_come(line: LineArrays, walk: Walk, stations_left: int) -> float:
    """As if the work that is left could be spread quite evenly."""
    state, step, stations = walk.state[0], walk.steps[walk.state[0]["size"]], max(stations_left, 1)
    mean, variance = state["mean"] - step["mean"], max(state["variance"] - step["variance"], 0.0)
    return stations_left * station_cost(
        line, (mean / stations) ** 2, risk(line.moments, mean / stations, variance / stations, 1), 1
    )


@inline
def _close_station(line: LineArrays, walk: Walk, so_far: float, children: Nodes) -> bool:
    """Keep the node that the load leads to, if it is of use. Says whether a larger load may be."""
    state, used = walk.state[0], walk.key[-1]
    size, spare = state["size"], state["stations"] - used
    if not line.rules.on_loads and so_far + least_to_come(walk, spare - 1) >= state["limit"]:
        return True
    cost, excess, copies = assess(line, walk.load[:size])
    if cost == math.inf or copies > spare or ((excess > 0 or so_far + cost >= state["limit"]) and state["longest"] < 2):
        return False
    least = least_to_come(walk, spare - copies)
    if excess or so_far + cost + least >= state["limit"] or walk.steps[size]["due"]:
        return True
    rank = so_far + cost + least + state["trust"] * max(_guess_to_come(line, walk, spare - copies) - least, 0.0)
    if rank < state["cutoff"] and not splits_partners(line.rules, walk.load[:size]):
        keep_child(walk, children, copies, so_far + cost, rank)
    return True


@kernel
def _expand(line: LineArrays, walk: Walk, keys: Array, costs: Array, children: Nodes, work: int) -> int:
    """Go on until the parents are done, `children` is full or the work is spent. Gives the work done."""
    state, done = walk.state[0], 0
    while state["parent"] < len(keys) and state["children"] < len(children.facts) and done < work:
        done, state["steps_left"] = done + 1, state["steps_left"] - 1
        if state["size"] < 0:
            start_walk(line, walk, keys[state["parent"]])
            done += len(line.ancestors) // 2
            is_new = state["may_be_empty"]
        elif state["steps_left"] < 0:
            state["size"], state["incomplete"], is_new = -1, True, False
        elif walk.steps[state["size"]]["next"] == walk.steps[state["size"]]["listed"]:
            step_back(walk)
            is_new = False
        else:
            is_new = try_next(line, walk)
        done += is_new * (2 + effort(line, state["size"]))
        if is_new and not _close_station(line, walk, costs[state["parent"]], children):
            step_back(walk)
        state["parent"] += state["size"] < 0
    return done
