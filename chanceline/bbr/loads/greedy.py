"""Plans at next to no cost, so that a good one never depends on how a search goes."""

import numpy as np

from chanceline.compiled.bits import flip, lowest_bit
from chanceline.compiled.jit import Array, inline, kernel
from chanceline.compiled.line import Tasks, View, span
from chanceline.compiled.rules import keeps_rules
from chanceline.compiled.station_time import fits_exactly, may_fit, scratch_for, surely_fits


def priority_plan(view: View, ranking: Array) -> list[list[int]] | None:
    """Give each station in turn the first ready task of `ranking` that it can take, again and again.

    The plan is straight, and ignores partners. None if it misses a fixed station or cannot place a task.
    """
    tasks, station_of = view.tasks, np.zeros(view.size, np.int64)
    waiting = np.diff(tasks.predecessors.start).astype(np.int64)
    lists = np.array([ranking, ranking.argsort(), waiting, waiting])
    if not _fill_stations(
        tasks, lists, np.zeros((2, len(view.everything)), np.int64), scratch_for(tasks.times), station_of
    ):
        return None
    loads: list[list[int]] = [[] for _ in range(station_of.max() + 1)]
    for task, station in zip(view.order.tolist(), station_of.tolist(), strict=True):
        loads[station].append(task)
    return view.instance.expanded(loads[::-1] if view.backwards else loads)


@kernel
def _fill_stations(tasks: Tasks, lists: Array, sets: Array, scratch: Array, station_of: Array) -> bool:
    ranking, rank, waiting, load = lists[0], lists[1], lists[2], lists[3]
    ready, untried, placed, station = sets[0], sets[1], 0, 0  # the sets hold ranks
    for task in range(len(rank)):
        if not waiting[task]:
            flip(ready, rank[task])
    while placed < len(rank):
        for word in range(len(ready)):
            untried[word] = ready[word]
        mean = spread = size = word = 0
        copies = 1
        while word < len(ready):
            if not untried[word]:
                word += 1
                continue
            task = load[size] = ranking[64 * word + lowest_bit(untried[word])]
            flip(untried, rank[task])
            placement = tasks.rules.placement[task]
            if placement.last < station:
                return False
            sums, cycles = (
                (mean + tasks.times.mean[task], spread + tasks.times.spread[task]),
                max(copies, placement.copies),
            )
            if placement.first <= station and _takes(tasks, load[: size + 1], sums, cycles, scratch):
                (mean, spread), copies, size, word, station_of[task] = sums, cycles, size + 1, 0, station
                flip(ready, rank[task])
                for successor in tasks.successors.items[span(tasks.successors, task)]:
                    waiting[successor] -= 1
                    if not waiting[successor]:
                        flip(ready, rank[successor])
                        flip(untried, rank[successor])
        if not size and station >= tasks.rules.last_opening:
            return False
        placed, station = placed + size, station + 1
    return True


@inline
def _takes(tasks: Tasks, load: Array, sums: tuple[int, int], copies: int, scratch: Array) -> bool:
    """Whether the last task of `load` may join the others. With copies, a load too close to call is refused."""
    times, mean, spread = tasks.times, sums[0] - (copies - 1) * tasks.times.cycle, sums[1]
    if len(load) == 1:
        return tasks.rules.placement[load[0]].fits_alone
    return (
        may_fit(times, mean, spread)
        and (surely_fits(times, mean, spread) or (copies == 1 and fits_exactly(times, load, scratch)))
        and keeps_rules(tasks.rules, load, len(load) - 1, load[-1], -1)
    )
