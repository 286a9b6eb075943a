"""The paper's search tree (section 3.4): partial plans wait in one heap per station count."""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.loads.candidates import open_station
from chanceline.bbr.loads.station import BIN_PACKING, BOUND, LOADS, MEMORY, NODES, STEPS, Station
from chanceline.bbr.loads.walk import EXHAUSTED, FOUND, next_load
from chanceline.bbr.paper.binpacking import NODE_STEPS, Packing, cannot_pack
from chanceline.bbr.paper.bounds import COUNT, MEAN, Sizes, stations_needed
from chanceline.compiled.bits import add_up, take_away
from chanceline.compiled.jit import Array, inline, kernel, records
from chanceline.compiled.line import LineArrays
from chanceline.compiled.memory import Memory, locate, remember

MODIFIED_CYCLIC, CYCLIC, BEST_FIRST, DEPTH_FIRST, BREADTH_FIRST = range(5)  # as in options.SEARCHES
WORKING, IMPROVED, FULL, FINISHED = range(4)

_NONE = -1
_CROWDED = 10_000  # waiting nodes at which a level stops being fed from the one above
_TASK_BONUS = 0.02  # the paper's lambda
_STEPS_PER_LOAD = 1_000  # a capped node is also cut when nearly no subset is maximal
_SLICE = 1_000_000
# `estimated` counts the nodes that have their estimate, and `doubted` those that were pruned by it.
_STATE = "count", "upper", "node", "level", "load_limit", "step_limit", "total_mean", "cut", "estimated", "doubted"


class Settings(NamedTuple):
    strategy: int
    load_cap: int  # 0 for none
    bin_packing: bool
    time_unit: float  # of the line's own times, per scaled unit
    sampling: bool  # whether `grow` waits for the estimates of new nodes


class Tree(NamedTuple):
    """Node k leaves the tasks `memory.sets[k]` unassigned."""

    state: Array
    nodes: Array
    memory: Memory
    levels: Array
    unexplored: Array  # nodes by their bound. One cut at the load cap, or pruned by an estimate, stays counted.
    sums: Array  # of the bounds' terms over what is left: by the node, and by its child


def new_nodes(capacity: int) -> Array:
    """`bound` is valid for the plans through a node. `estimate` is a guess at the same, or 0."""
    return records(
        capacity, key="f8", parent="i4", depth="i4", bound="i4", left="i4", right="i4", estimate="i2", superseded="?"
    )


def new_tree(memory: Memory, sizes: Sizes, everything: Array, lower: int, upper: int) -> Tree:
    """A tree that holds the root, and looks for plans of fewer than `upper` stations."""
    state = records(1, **dict.fromkeys(_STATE, "i8"))
    state[["count", "upper", "node", "total_mean"]] = (1, upper, _NONE, sizes.terms[:, MEAN].sum())
    nodes = new_nodes(len(memory.sets))
    nodes[0] = (0.0, _NONE, 0, lower, _NONE, _NONE, 0, False)
    memory.sets[0] = everything
    levels = records(upper + 1, top="i8", waiting="i8")
    levels["top"] = _NONE
    levels[0] = (0, 1)
    unexplored = np.zeros(upper + 1, np.int64)
    unexplored[lower] = 1
    return Tree(state, nodes, memory, levels, unexplored, np.zeros((2, len(sizes.caps)), np.int64))


@kernel
def grow(line: LineArrays, station: Station, sizes: Sizes, packing: Packing, settings: Settings, tree: Tree) -> int:
    """Search for a while. After IMPROVED, the last node stored is a whole plan."""
    state, counts = tree.state[0], station.counts
    pause = counts[STEPS] + _SLICE
    while counts[STEPS] < pause:
        if state.count == len(tree.nodes):
            return FULL
        if state.node == _NONE:
            if settings.sampling and state.estimated < state.count:
                return WORKING
            node = _select(tree, settings.strategy)
            if node == _NONE:
                return FINISHED
            _start(line, station, sizes, packing, settings, tree, node)
            continue
        bound = tree.nodes[state.node].bound
        outcome = EXHAUSTED if bound >= state.upper else next_load(line, station, pause)
        if outcome == FOUND and _branch(station, sizes, settings, tree):
            return IMPROVED
        if outcome == EXHAUSTED:
            tree.unexplored[bound] -= 1
            state.node = _NONE
        elif settings.load_cap and (counts[LOADS] >= state.load_limit or counts[STEPS] >= state.step_limit):
            state.cut += 1
            state.node = _NONE
    return WORKING


@inline
def _select(tree: Tree, strategy: int) -> int:
    """Take the best node of the level whose turn it is."""
    state, levels = tree.state[0], tree.levels
    chosen, least = _NONE, np.inf
    for offset in range(len(levels)):
        level = (state.level + offset) % len(levels)
        if not levels[level].waiting or (strategy == MODIFIED_CYCLIC and levels[level + 1].waiting >= _CROWDED):
            continue
        if strategy in (MODIFIED_CYCLIC, CYCLIC):
            chosen = level
            break
        rank = float(-level if strategy == DEPTH_FIRST else level)
        if strategy == BEST_FIRST:
            rank += tree.nodes[levels[level].top].key
        if rank < least:
            chosen, least = level, rank
    if chosen == _NONE:
        return _NONE
    state.level = chosen + 1
    node = levels[chosen].top
    levels[chosen].top = _merge(tree.nodes, tree.nodes[node].left, tree.nodes[node].right)
    levels[chosen].waiting -= 1
    return node


@inline
def _start(
    line: LineArrays, station: Station, sizes: Sizes, packing: Packing, settings: Settings, tree: Tree, index: int
) -> None:
    """Open the node's next station, unless the node has become useless while it waited."""
    state, node, left, counts = tree.state[0], tree.nodes[index], tree.memory.sets[index], station.counts
    counts[STEPS] += 50 + len(tree.levels)
    if node.superseded:
        counts[MEMORY] += 1
    elif node.bound >= state.upper:
        counts[BOUND] += 1
    elif settings.bin_packing and cannot_pack(line.times, packing, left, state.upper - 1 - node.depth, NODE_STEPS):
        counts[BIN_PACKING] += 1
        counts[STEPS] += NODE_STEPS
    elif node.estimate >= state.upper:
        state.doubted += 1
        return
    else:
        add_up(left, sizes.terms, tree.sums[0])
        open_station(line, station, left)
        counts[NODES] += 1
        counts[STEPS] += tree.sums[0, COUNT]
        state.node = index
        state.load_limit = counts[LOADS] + settings.load_cap
        state.step_limit = counts[STEPS] + settings.load_cap * _STEPS_PER_LOAD
        return
    tree.unexplored[node.bound] -= 1


@inline
def _branch(station: Station, sizes: Sizes, settings: Settings, tree: Tree) -> bool:
    """Store the child that the station's load makes, if it is new and promising. True if it is a whole plan."""
    state, sums = tree.state[0], tree.sums[1]
    parent = tree.nodes[state.node]
    take_away(tree.sums[0], station.load[: station.state[0].depth], sizes.terms, sums)
    depth, needed = parent.depth + 1, stations_needed(sizes, sums)
    if depth + needed >= state.upper:
        station.counts[BOUND] += 1
        return False
    same, slot, tag = locate(tree.memory, station.left)
    if same != _NONE and station.dominance.memory:
        if tree.nodes[same].depth <= depth:
            station.counts[MEMORY] += 1
            return False
        tree.nodes[same].superseded = True
    index = state.count
    state.count += 1
    remember(tree.memory, station.left, index, slot, tag)
    child = tree.nodes[index]
    child.parent, child.depth, child.bound = state.node, depth, max(parent.bound, depth + needed)
    if needed == 0:
        state.upper = depth
        return True
    idle = (depth * sizes.cycle - state.total_mean + sums[MEAN]) * settings.time_unit
    child.key = needed + idle / depth - _TASK_BONUS * sums[COUNT]
    child.left = child.right = _NONE
    level = tree.levels[depth]
    level.top = _merge(tree.nodes, level.top, index)
    level.waiting += 1
    tree.unexplored[child.bound] += 1
    return False


@inline
def _merge(nodes: Array, first: int, second: int) -> int:
    """Merge two skew heaps, least key on top."""
    top = last = _NONE
    while first != _NONE or second != _NONE:
        if first == _NONE or (second != _NONE and nodes[second].key < nodes[first].key):
            first, second = second, first
        if last == _NONE:
            top = first
        else:
            nodes[last].left = first
        if second == _NONE:
            break
        last, first = first, nodes[first].right
        nodes[last].right = nodes[last].left
    return top
