"""The tasks that could go into a station.

Candidates form a forest in preorder, each below the last of its unassigned predecessors. Leaving a candidate out of
the load means jumping to its `end`, past everything below it. On a U, a second forest follows for the way back, built
on successors. A task goes on the way back only if it cannot go on the way out, so that no load comes twice.
"""

from chanceline.bbr.loads.station import STEPS, Station, empty_station, is_open_to
from chanceline.bbr.loads.twins import is_surplus
from chanceline.compiled.bits import copy, flip, has, lowest_bit
from chanceline.compiled.jit import Array, inline
from chanceline.compiled.line import LineArrays, any_in, span
from chanceline.compiled.station_time import may_fit


@inline
def open_station(line: LineArrays, station: Station, left: Array) -> None:
    """For a line without rules."""
    empty_station(station, left, 0)
    list_candidates(line, station)


@inline
def list_candidates(line: LineArrays, station: Station) -> None:
    state, candidates = station.state[0], station.candidates
    for leg in range(1 + line.u_shaped):
        back = leg == 1
        state.serial += 1
        height = _stack_ready_tasks(line, station, back)
        while height:
            height -= 1
            top, candidate = station.stack[height], candidates[state.count]
            task = candidate.task = top.task
            candidate.parent, candidate.end = top.parent, state.count + 1
            candidate.joins, candidate.back = top.joins or back, back
            candidate.mean, candidate.spread = line.times.mean[task], line.times.spread[task]
            candidate.family = station.dominance.twins_of[task].family if station.dominance.twins or state.mode else -1
            candidate.movable = station.dominance.maximal_load and line.rules.placement[task].movable
            station.places[task] = state.count
            flip(station.unlisted, task)
            height = _stack_followers(line, station, task, height, back)
            state.count += 1
    for k in range(state.count - 1, -1, -1):
        parent = candidates[k].parent
        if parent >= 0:
            candidates[parent].end = max(candidates[parent].end, candidates[k].end)
    station.prefixes[state.depth].serial = state.serial
    station.counts[STEPS] += state.count


@inline
def _stack_ready_tasks(line: LineArrays, station: Station, back: bool) -> int:
    rest, ready, found = station.unlisted, station.load[station.state[0].depth :], 0
    copy(station.left, rest)
    if back:
        for task in range(len(station.load) - 1, -1, -1):
            if has(rest, task) and not any_in(rest, line.successors, task):
                ready[found] = task
                found += 1
        station.counts[STEPS] += len(station.load) // 2
    else:
        # In precedence order, the lowest task left is ready, and stays so once its descendants are struck out.
        for word in range(len(rest)):
            while rest[word]:
                task = ready[found] = 64 * word + lowest_bit(rest[word])
                found += 1
                flip(rest, task)
                for later in range(word, len(rest)):
                    rest[later] &= ~line.descendants[task, later]
        copy(station.left, rest)
    height = 0
    for k in range(found):
        if _is_wanted(line, station, ready[k], back, True):
            ready[height] = ready[k]
            height += 1
    for k in range(height):
        entry = station.stack[height - 1 - k]
        entry.task, entry.parent, entry.joins = ready[k], -1, False
    station.counts[STEPS] += found - height
    return height


@inline
def _stack_followers(line: LineArrays, station: Station, task: int, height: int, back: bool) -> int:
    state = station.state[0]
    onward, backward = (line.predecessors, line.successors) if back else (line.successors, line.predecessors)
    followers = onward.items[span(onward, task)]
    for k in range(len(followers) - 1, -1, -1):
        follower = int(followers[k])
        state.has_successors = True
        waits_for, unlisted = 0, 0
        for other in backward.items[span(backward, follower)]:
            waits_for += has(station.left, other)
            unlisted += has(station.unlisted, other)
        if (
            not unlisted
            and has(station.left, follower)
            and _may_fit_with(line, station, follower, line.descendants if back else line.ancestors)
            and _is_wanted(line, station, follower, back, False)
        ):
            entry = station.stack[height]
            entry.task, entry.parent, entry.joins = follower, state.count, waits_for > 1
            height += 1
    return height


@inline
def _is_wanted(line: LineArrays, station: Station, task: int, back: bool, is_root: bool) -> bool:
    if not is_open_to(line, station, task) or (back and not any_in(station.left, line.predecessors, task)):
        return False
    return not is_surplus(station, task, back, is_root)


@inline
def _may_fit_with(line: LineArrays, station: Station, task: int, relatives: Array) -> bool:
    times, base = line.times, station.prefixes[station.state[0].depth]
    mean, spread = base.mean + times.mean[task], base.spread + times.spread[task]
    for word in range(len(station.left)):
        rest = station.left[word] & relatives[task, word]
        while rest:
            bit = lowest_bit(rest)
            rest ^= 1 << bit
            mean += times.mean[64 * word + bit]
            spread += times.spread[64 * word + bit]
            if not may_fit(times, mean, spread, station.copies):
                return False
    return True


@inline
def is_ready(line: LineArrays, station: Station, k: int) -> bool:
    """Whether a candidate whose parent is in the load has nothing else to wait for."""
    candidate = station.candidates[k]
    if not candidate.joins:
        return True
    waits = any_in(station.left, line.predecessors, candidate.task)
    if candidate.back:
        return waits and not any_in(station.left, line.successors, candidate.task)
    return not waits
