"""The rules that discard a load because another is at least as good.

Each asks whether the other load surely fits, so rounding can only make it prune less.
"""

from chanceline.bbr.loads.candidates import is_ready
from chanceline.bbr.loads.station import Station
from chanceline.compiled.bits import has
from chanceline.compiled.jit import inline
from chanceline.compiled.line import Tasks
from chanceline.compiled.rules import keeps_rules
from chanceline.compiled.station_time import surely_fits


@inline
def list_passed_over(tasks: Tasks, station: Station) -> int:
    """Put the tasks that are ready but not in the load on the station's stack, and count them."""
    count = k = 0
    while k < station.state[0].count:
        candidate = station.candidates[k]
        if has(station.left, candidate.task):
            station.stack[count].task = candidate.task
            count += is_ready(tasks, station, k)
            k = candidate.end
        else:
            k += 1
    return count


@inline
def is_maximal(tasks: Tasks, station: Station, passed_over: int) -> bool:
    """A ready task that still fits can be moved here from a later station at no cost."""
    times, rules, depth = tasks.times, tasks.rules, station.state[0].depth
    load = station.prefixes[depth]
    for k in range(passed_over):
        task = station.stack[k].task
        if (
            surely_fits(times, load.mean + times.mean[task], load.spread + times.spread[task])
            and rules.placement[task].movable
            and keeps_rules(rules, station.load, depth, task, -1)
        ):
            return False
    return True


@inline
def has_jackson_swap(tasks: Tasks, station: Station, passed_over: int) -> bool:
    """If a task's dominator fits in its place, the task in turn fits wherever the dominator would have gone."""
    times, depth = tasks.times, station.state[0].depth
    load = station.prefixes[depth]
    for place in range(station.state[0].base, depth):
        task = station.load[place]
        stronger = tasks.dominators[int(station.candidates[station.prefixes[place + 1].candidate].back), task]
        mean, spread = load.mean - times.mean[task], load.spread - times.spread[task]
        for k in range(passed_over):
            other = station.stack[k].task
            if (
                has(stronger, other)
                and surely_fits(times, mean + times.mean[other], spread + times.spread[other])
                and keeps_rules(tasks.rules, station.load, depth, other, task)
            ):
                return True
    return False


@inline
def releases_nothing(tasks: Tasks, station: Station) -> bool:
    """A load with no successors can wait until the end, while some unassigned task does have one."""
    state, start = station.state[0], tasks.successors.start
    for place in range(state.depth):
        task = station.load[place]
        if start[task + 1] > start[task]:
            return False
    return state.has_successors
