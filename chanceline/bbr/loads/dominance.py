"""The rules that discard a load because another is at least as good."""

from chanceline.bbr.loads.candidates import is_ready
from chanceline.bbr.loads.station import Station, can_join
from chanceline.compiled.bits import has
from chanceline.compiled.jit import inline
from chanceline.compiled.line import LineArrays, may_join


@inline
def list_passed_over(line: LineArrays, station: Station) -> int:
    """Put the tasks that are ready but not in the load on the station's stack, and count them."""
    count = k = 0
    while k < station.state[0].count:
        candidate = station.candidates[k]
        if has(station.left, candidate.task):
            station.stack[count].task = candidate.task
            count += is_ready(line, station, k)
            k = candidate.end
        else:
            k += 1
    return count


@inline
def is_maximal(line: LineArrays, station: Station, passed_over: int) -> bool:
    """A ready task that still fits can be moved here from a later station at no cost."""
    times, load = line.times, station.prefixes[station.state[0].depth]
    for k in range(passed_over):
        task = station.stack[k].task
        mean, spread = load.mean + times.mean[task], load.spread + times.spread[task]
        if line.rules.placement[task].movable and can_join(line, station, task, mean, spread):
            return False
    return True


@inline
def has_jackson_swap(line: LineArrays, station: Station, passed_over: int) -> bool:
    """If a task's dominator fits in its place, the task in turn fits wherever the dominator would have gone."""
    times, depth = line.times, station.state[0].depth
    load, last = station.prefixes[depth], station.load[depth - 1]
    for place in range(station.state[0].base, depth):
        task = station.load[place]
        stronger = station.dominance.dominators[
            int(station.candidates[station.prefixes[place + 1].candidate].back), task
        ]
        mean, spread = load.mean - times.mean[task], load.spread - times.spread[task]
        for k in range(passed_over):
            other = station.stack[k].task
            if has(stronger, other):
                station.load[place], station.load[depth - 1] = last, other
                sums = mean + times.mean[other], spread + times.spread[other]
                allowed = may_join(line, station.load[:depth], sums[0], sums[1], station.copies)
                station.load[depth - 1], station.load[place] = last, task
                if allowed:
                    return True
    return False


@inline
def releases_nothing(line: LineArrays, station: Station) -> bool:
    """A load with no successors can wait until the end, while some unassigned task does have one."""
    state, start = station.state[0], line.successors.start
    for place in range(state.depth):
        task = station.load[place]
        if start[task + 1] > start[task]:
            return False
    return state.has_successors
