"""Enumerate the undominated loads of an open station, one per call."""

from chanceline.bbr.loads.candidates import is_ready
from chanceline.bbr.loads.dominance import has_jackson_swap, is_maximal, list_passed_over, releases_nothing
from chanceline.bbr.loads.lookahead import is_promising, look_ahead
from chanceline.bbr.loads.seeds import is_complete, leaves_room_for_partners
from chanceline.bbr.loads.station import (
    ANY_LOAD,
    JACKSON,
    LOADS,
    LOOKAHEAD,
    MAXIMAL_LOAD,
    NO_SUCCESSOR,
    STEPS,
    Station,
    can_join,
)
from chanceline.bbr.loads.twins import note_passed_over, yields_to_twin
from chanceline.compiled.bits import flip
from chanceline.compiled.jit import inline
from chanceline.compiled.line import LineArrays
from chanceline.compiled.station_time import may_fit

FOUND, EXHAUSTED, PAUSED = range(3)


@inline
def next_load(line: LineArrays, station: Station, until: int) -> int:
    """Move to the next load, or pause when the count of steps reaches `until`."""
    state, prefixes, candidates = station.state[0], station.prefixes, station.candidates
    k, count, steps = state.position, state.count, station.counts[STEPS]
    outcome = PAUSED
    while outcome == PAUSED and steps < until:
        prefix = prefixes[state.depth]
        steps += 1
        while k < count and not _try(line, station, k):
            k = candidates[k].end if is_promising(station, prefix, candidates[k].end) else count
            steps += 1
        if k < count:
            _take(station, k)
            k += 1
        elif not prefix.closed:
            prefix.closed = True
            steps += count >> 2
            if prefix.value >= state.need and _is_worth_keeping(line, station):
                outcome = FOUND
        elif state.depth == state.base:
            outcome = EXHAUSTED
        else:
            state.depth -= 1
            flip(station.left, station.load[state.depth])
            note_passed_over(station, prefix.candidate)
            # No load that leaves out a ready task which needs nothing is maximal.
            needless = station.dominance.maximal_load and station.dominance.twins_of[station.load[state.depth]].free
            k = count if needless else candidates[prefix.candidate].end
    state.position, station.counts[STEPS] = k, steps
    return outcome


@inline
def _try(line: LineArrays, station: Station, k: int) -> bool:
    """Work out the next prefix with this candidate added. True if that can lead to a load that is wanted."""
    state, candidate = station.state[0], station.candidates[k]
    before, after = station.prefixes[state.depth], station.prefixes[state.depth + 1]
    after.mean, after.spread = before.mean + candidate.mean, before.spread + candidate.spread
    if not (may_fit(line.times, after.mean, after.spread, station.copies) and is_ready(line, station, k)):
        return False
    if not can_join(line, station, candidate.task, after.mean, after.spread):
        return False
    if line.u_shaped and line.rules.on_plans and not leaves_room_for_partners(line, station, k):
        return False
    before.closed |= candidate.movable
    if yields_to_twin(station, k):
        station.counts[JACKSON] += 1
        return False
    after.value = before.value + candidate.value
    if state.buckets:
        look_ahead(line.times, station, after)
    if is_promising(station, after, k + 1):
        return True
    station.counts[LOOKAHEAD] += 1
    note_passed_over(station, k)
    return False


@inline
def _take(station: Station, k: int) -> None:
    state, candidate = station.state[0], station.candidates[k]
    after = station.prefixes[state.depth + 1]
    state.serial += 1
    after.candidate, after.closed, after.serial = k, False, state.serial
    flip(station.left, candidate.task)
    state.depth += 1


@inline
def _is_worth_keeping(line: LineArrays, station: Station) -> bool:
    rules, counts = station.dominance, station.counts
    if line.rules.on_plans and not is_complete(line, station):
        return False
    passed_over = list_passed_over(line, station)
    if rules.maximal_load and not is_maximal(line, station, passed_over):
        counts[MAXIMAL_LOAD] += 1
        return False
    counts[LOADS] += 1
    if rules.jackson and station.state[0].mode != ANY_LOAD and has_jackson_swap(line, station, passed_over):
        counts[JACKSON] += 1
        return False
    if rules.no_successor and releases_nothing(line, station):
        counts[NO_SUCCESSOR] += 1
        return False
    return True
