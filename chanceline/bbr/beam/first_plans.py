"""Plans by one-pass priority rules from both ends of the line, before any search."""

from collections.abc import Iterator

import numpy as np

from chanceline.bbr.beam.residuals import FRONT
from chanceline.bbr.beam.search import Search
from chanceline.compiled.bits import copy, flip, lowest_bit, sums_over
from chanceline.compiled.jit import Array, kernel
from chanceline.compiled.line import LineArrays, Loads, View, may_join, span


def offer_first_plans(search: Search) -> None:
    """The first is tried whatever the time limit."""
    run = search.run
    for view in search.views:
        for plan in _priority_plans(search, view):
            if plan is not None:
                run.offer(plan)
            if run.plan is not None and run.should_stop():
                return


def likeness_keeps_up(search: Search) -> bool:
    """Whether the rule that keeps like tasks together needs no more stations than the others, from the front."""
    view = search.views[FRONT]
    if not view.times.spread.any():
        return False
    *others, alike = (len(plan) if plan else np.inf for plan in _priority_plans(search, view))
    return alike <= min(others)


def _priority_plans(search: Search, view: View) -> Iterator[Loads | None]:
    return (_priority_plan(view, ranking) for ranking in _rankings(view, search.shares.values[view.order]))


def _rankings(view: View, sizes: Array) -> Iterator[Array]:
    """By ranked positional weight as `rpw` has it, by size, by both, and by likeness. Deadlines come first."""
    line, deadlines = view.arrays, np.array(view.last)
    positional = line.times.mean + sums_over(line.descendants, line.times.mean)
    yield np.lexsort((view.order, -positional, deadlines))
    yield np.lexsort((-sizes, deadlines))
    yield np.lexsort((-(sizes * positional.astype(float)), deadlines))
    if line.times.spread.any():
        yield like_together(view)


def like_together(view: View) -> Array:
    """The tasks by deadline, then by falling variance over mean. A station of like tasks wastes none of its shares."""
    times = view.times
    return np.lexsort((-times.mean, -times.spread / np.maximum(times.mean, 1), np.array(view.last)))


def _priority_plan(view: View, ranking: Array) -> Loads | None:
    """Give each station in turn the first ready task of `ranking` that it can take, again and again.

    The plan is straight, and ignores partners. None if it misses a fixed station or cannot place a task.
    """
    line, station_of = view.arrays, np.zeros(view.size, np.int64)
    waiting = np.diff(line.predecessors.start).astype(np.int64)
    lists = np.array([ranking, ranking.argsort(), waiting, waiting])
    if not _fill_stations(line, lists, np.zeros((2, len(view.everything)), np.int64), station_of):
        return None
    loads: Loads = [[] for _ in range(station_of.max() + 1)]
    for task, station in enumerate(station_of.tolist()):
        loads[station].append(task)
    return view.expanded(loads)


@kernel
def _fill_stations(line: LineArrays, lists: Array, sets: Array, station_of: Array) -> bool:
    ranking, rank, waiting, load = lists[0], lists[1], lists[2], lists[3]
    ready, untried, placed, station = sets[0], sets[1], 0, 0  # the sets hold ranks
    for task in range(len(rank)):
        if not waiting[task]:
            flip(ready, rank[task])
    while placed < len(rank):
        copy(ready, untried)
        mean = spread = size = word = 0
        copies = 1
        while word < len(ready):
            if not untried[word]:
                word += 1
                continue
            task = load[size] = ranking[64 * word + lowest_bit(untried[word])]
            flip(untried, rank[task])
            placement = line.rules.placement[task]
            if placement.last < station:
                return False
            sums = mean + line.times.mean[task], spread + line.times.spread[task]
            cycles = max(copies, placement.copies)
            if placement.first <= station and may_join(line, load[: size + 1], sums[0], sums[1], cycles):
                (mean, spread), copies, size, word, station_of[task] = sums, cycles, size + 1, 0, station
                flip(ready, rank[task])
                for successor in line.successors.items[span(line.successors, task)]:
                    waiting[successor] -= 1
                    if not waiting[successor]:
                        flip(ready, rank[successor])
                        flip(untried, rank[successor])
        if not size and station >= line.rules.last_opening:
            return False
        placed, station = placed + size, station + 1
    return True
