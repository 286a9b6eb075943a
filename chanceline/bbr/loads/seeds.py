"""The tasks that a load must hold are put in first, so that the enumeration need not come upon them by chance.

They are the tasks that can go to no later station, and for a station of several copies one task that needs them all.
Each brings along what it waits for. Where that leaves a choice, of that task or of a leg of a U, each choice is a seed.
"""

from chanceline.bbr.loads.station import STEPS, Station, can_join, is_open_to
from chanceline.compiled.bits import flip, has, lowest_bit
from chanceline.compiled.jit import inline
from chanceline.compiled.line import LineArrays
from chanceline.compiled.station_time import may_fit

LOADED, NO_LOAD, NO_MORE_SEEDS = range(3)


@inline
def preload(line: LineArrays, station: Station, seed: int) -> int:
    """Fill an empty station by one of the seeds 0, 1, 2 and so on."""
    state, placement = station.state[0], line.rules.placement
    if not line.rules.on_plans:
        return NO_MORE_SEEDS if seed else LOADED
    station.counts[STEPS] += len(placement) // 4
    first_due = -1
    for task in range(len(placement) - 1, -1, -1):
        if placement[task].last <= state.index and has(station.left, task):
            state.due, first_due = state.due + 1, task
    due_legs, long_legs = 1 + (line.u_shaped and state.due > 0), 1 + (line.u_shaped and station.copies > 1)
    choice = seed // (due_legs * long_legs)
    long_task = _long_task(line, station, choice) if station.copies > 1 else -1
    if long_task < 0 if station.copies > 1 else choice > 0:
        return NO_MORE_SEEDS
    if long_task >= 0 and not _put(line, station, long_task, seed // due_legs % long_legs == 1):
        return NO_LOAD
    # On a U only the first due task is put in, or the choices of legs would multiply. `is_complete` sees to the rest.
    for task in range(first_due, first_due + 1 if line.u_shaped else len(placement)) if state.due else range(0):
        if placement[task].last <= state.index and not _put(line, station, task, seed % due_legs == 1):
            return NO_LOAD
    state.base = state.depth
    station.prefixes[state.base].closed = state.base == 0 and state.index >= line.rules.last_opening
    return LOADED


@inline
def is_complete(line: LineArrays, station: Station) -> bool:
    """Whether the load holds every task that is due, and the partners of its tasks."""
    state, due = station.state[0], 0
    for place in range(state.depth):
        placement = line.rules.placement[station.load[place]]
        due += placement.last <= state.index
        if has(station.left, placement.partner):
            return False
    return due == state.due


@inline
def leaves_room_for_partners(line: LineArrays, station: Station, k: int) -> bool:
    """Whether, with candidate k, each partner that the load lacks is among the later candidates and may still fit."""
    state, times = station.state[0], line.times
    mean, spread = station.prefixes[state.depth + 1].mean, station.prefixes[state.depth + 1].spread
    for task in station.load[: state.depth + 1]:
        partner = line.rules.placement[task].partner
        if has(station.left, partner) and partner != station.candidates[k].task:
            place = station.places[partner]
            if not (k < place < state.count and station.candidates[place].task == partner):
                return False
            mean, spread = mean + times.mean[partner], spread + times.spread[partner]
            if not may_fit(times, mean, spread, station.copies):
                return False
    return True


@inline
def _long_task(line: LineArrays, station: Station, choice: int) -> int:
    for task in range(len(station.load)):
        if line.rules.placement[task].copies == station.copies and has(station.left, task):
            if not choice:
                return task
            choice -= 1
    return -1


@inline
def _put(line: LineArrays, station: Station, task: int, back: bool) -> bool:
    """With its unassigned ancestors or, on the way back, its descendants."""
    state, relatives = station.state[0], line.descendants if back else line.ancestors
    for word in range(len(station.left) if has(station.left, task) else 0):
        rest = station.left[word] & (relatives[task, word] | (word == task >> 6) << (task & 63))
        while rest:
            other = 64 * word + lowest_bit(rest)
            rest &= rest - 1
            before, after = station.prefixes[state.depth], station.prefixes[state.depth + 1]
            after.mean, after.spread = before.mean + line.times.mean[other], before.spread + line.times.spread[other]
            if not (is_open_to(line, station, other) and can_join(line, station, other, after.mean, after.spread)):
                return False
            flip(station.left, other)
            state.depth += 1
    return True
