"""The station being filled, and the tasks that could go into it."""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.bits import copy, flip, has, lowest_bit
from chanceline.bbr.kernels.fit import may_fit, scratch_for
from chanceline.bbr.kernels.jit import Array, inline, records
from chanceline.bbr.kernels.tasks import Tasks, listed

# The places in `Station.counts`.
_PRUNES = ("maximal_load", "jackson", "no_successor", "memory", "bound", "bin_packing", "outlook")
_COUNTED = ("nodes", "steps", "loads", *_PRUNES)
NODES, STEPS, LOADS, MAXIMAL_LOAD, JACKSON, NO_SUCCESSOR, MEMORY, BOUND, BIN_PACKING, LOOKAHEAD = range(len(_COUNTED))

_LOOKAHEAD_FIELDS = {"need": "i8", "buckets": "i8", "per_unit": "f8", "rate": "i8"}


class Dominance(NamedTuple):
    maximal_load: bool = True
    jackson: bool = True
    no_successor: bool = True
    memory: bool = True


class Station(NamedTuple):
    """Candidates form a forest in preorder, each below the last of its unassigned predecessors.

    Leaving a candidate out of the load means jumping to its `end`, past everything below it.
    """

    dominance: Dominance
    state: Array
    candidates: Array
    prefixes: Array  # the load's sums after each of its tasks
    load: Array  # its tasks, `state.depth` of them
    left: Array  # the tasks neither in it nor in an earlier station
    unlisted: Array
    stack: Array
    scratch: Array
    counts: Array
    lookahead: Array  # see lookahead.py


def new_station(tasks: Tasks, rules: Dominance, cells: int = 0) -> Station:
    size, words = tasks.ancestors.shape
    return Station(
        rules,
        records(1, count="i8", depth="i8", position="i8", has_successors="?", **_LOOKAHEAD_FIELDS),
        records(size, mean="i8", spread="i8", task="i4", end="i4", parent="i4", value="i4", joins="?"),
        records(size + 1, mean="i8", spread="i8", value="i8", credit="i8", bucket="i4", candidate="i4", closed="?"),
        np.zeros(size, np.int64),
        np.zeros(words, np.int64),
        np.zeros(words, np.int64),
        records(size, task="i4", parent="i4", joins="?"),
        scratch_for(tasks.times),
        np.zeros(len(_COUNTED), np.int64),
        np.empty(cells, np.int32),
    )


def statistics(counts: Array) -> dict[str, object]:
    named = dict(zip(_COUNTED, counts.tolist(), strict=True))
    return {"nodes": named["nodes"], "loads": named["loads"], "prunes": {rule: named[rule] for rule in _PRUNES}}


@inline
def open_station(tasks: Tasks, station: Station, left: Array) -> None:
    """Start an empty load, with these tasks unassigned."""
    state, candidates = station.state[0], station.candidates
    state.depth = state.position = state.count = state.buckets = state.need = 0
    state.has_successors = False
    station.prefixes[0].closed = False
    copy(left, station.left)
    copy(left, station.unlisted)
    height = _stack_ready_tasks(tasks, station)
    while height:
        height -= 1
        top, candidate = station.stack[height], candidates[state.count]
        task = candidate.task = top.task
        candidate.parent, candidate.joins, candidate.end = top.parent, top.joins, state.count + 1
        candidate.mean, candidate.spread = tasks.times.mean[task], tasks.times.spread[task]
        flip(station.unlisted, task)
        height = _stack_successors(tasks, station, task, height)
        state.count += 1
    for k in range(state.count - 1, -1, -1):
        parent = candidates[k].parent
        if parent >= 0:
            candidates[parent].end = max(candidates[parent].end, candidates[k].end)
    station.counts[STEPS] += state.count


@inline
def _stack_ready_tasks(tasks: Tasks, station: Station) -> int:
    """In precedence order, the lowest task left is ready, and stays so once its descendants are struck out."""
    rest, ready, height = station.unlisted, station.load, 0
    for word in range(len(rest)):
        while rest[word]:
            task = ready[height] = 64 * word + lowest_bit(rest[word])
            height += 1
            flip(rest, task)
            for later in range(word, len(rest)):
                rest[later] &= ~tasks.descendants[task, later]
    for k in range(height):
        entry = station.stack[height - 1 - k]
        entry.task, entry.parent, entry.joins = ready[k], -1, False
    copy(station.left, rest)
    return height


@inline
def _stack_successors(tasks: Tasks, station: Station, task: int, height: int) -> int:
    state = station.state[0]
    successors = listed(tasks.successors, task)
    for k in range(len(successors) - 1, -1, -1):
        successor = int(successors[k])
        state.has_successors = True
        waits_for, unlisted = 0, 0
        for predecessor in listed(tasks.predecessors, successor):
            waits_for += has(station.left, predecessor)
            unlisted += has(station.unlisted, predecessor)
        if not unlisted and _may_fit_with_ancestors(tasks, station.left, successor):
            entry = station.stack[height]
            entry.task, entry.parent, entry.joins = successor, state.count, waits_for > 1
            height += 1
    return height


@inline
def _may_fit_with_ancestors(tasks: Tasks, left: Array, task: int) -> bool:
    times = tasks.times
    mean, spread = times.mean[task], times.spread[task]
    for word in range(len(left)):
        rest = left[word] & tasks.ancestors[task, word]
        while rest:
            bit = lowest_bit(rest)
            rest ^= 1 << bit
            mean += times.mean[64 * word + bit]
            spread += times.spread[64 * word + bit]
            if not may_fit(times, mean, spread):
                return False
    return True


@inline
def is_ready(tasks: Tasks, station: Station, k: int) -> bool:
    """Whether a candidate whose parent is in the load has all its other predecessors assigned too."""
    candidate = station.candidates[k]
    if candidate.joins:
        for predecessor in listed(tasks.predecessors, candidate.task):
            if has(station.left, predecessor):
                return False
    return True
