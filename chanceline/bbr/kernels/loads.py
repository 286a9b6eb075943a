"""Enumerate the undominated loads of an open station, one per call."""

from chanceline.bbr.kernels.bits import flip
from chanceline.bbr.kernels.dominance import has_jackson_swap, is_maximal, list_passed_over, releases_nothing
from chanceline.bbr.kernels.fit import fits_exactly, may_fit, surely_fits, takes_no_time
from chanceline.bbr.kernels.jit import inline
from chanceline.bbr.kernels.lookahead import is_promising, look_ahead
from chanceline.bbr.kernels.station import (
    JACKSON,
    LOADS,
    LOOKAHEAD,
    MAXIMAL_LOAD,
    NO_SUCCESSOR,
    STEPS,
    Station,
    is_ready,
)
from chanceline.bbr.kernels.tasks import Tasks

FOUND, EXHAUSTED, PAUSED = range(3)


@inline
def next_load(tasks: Tasks, station: Station, until: int) -> int:
    """Move to the next load, or pause when the count of steps reaches `until`."""
    state, prefixes, candidates = station.state[0], station.prefixes, station.candidates
    k, count, steps = state.position, state.count, station.counts[STEPS]
    outcome = PAUSED
    while outcome == PAUSED and steps < until:
        prefix = prefixes[state.depth]
        steps += 1
        while k < count and not _try(tasks, station, k):
            k = candidates[k].end if is_promising(station, prefix, candidates[k].end) else count
            steps += 1
        if k < count:
            _take(station, k)
            k += 1
        elif state.depth == 0:
            outcome = EXHAUSTED
        elif not prefix.closed:
            prefix.closed = True
            steps += count >> 2
            if prefix.value >= state.need and _is_worth_keeping(tasks, station):
                outcome = FOUND
        else:
            state.depth -= 1
            flip(station.left, station.load[state.depth])
            # No load that leaves out a ready task of no duration is maximal.
            needless = station.dominance.maximal_load and takes_no_time(tasks.times, station.load[state.depth])
            k = count if needless else candidates[prefix.candidate].end
    state.position, station.counts[STEPS] = k, steps
    return outcome


@inline
def _try(tasks: Tasks, station: Station, k: int) -> bool:
    """Work out the next prefix with this candidate added. True if that can lead to a load that is wanted."""
    state, candidate = station.state[0], station.candidates[k]
    before, after = station.prefixes[state.depth], station.prefixes[state.depth + 1]
    after.mean, after.spread = before.mean + candidate.mean, before.spread + candidate.spread
    if not (may_fit(tasks.times, after.mean, after.spread) and is_ready(tasks, station, k)):
        return False
    station.load[state.depth] = candidate.task
    if not surely_fits(tasks.times, after.mean, after.spread) and not fits_exactly(
        tasks.times, station.load[: state.depth + 1], station.scratch
    ):
        return False
    before.closed |= station.dominance.maximal_load
    after.value = before.value + candidate.value
    promising = look_ahead(tasks.times, station, after, k + 1)
    station.counts[LOOKAHEAD] += not promising
    return promising


@inline
def _take(station: Station, k: int) -> None:
    state, candidate = station.state[0], station.candidates[k]
    after = station.prefixes[state.depth + 1]
    after.candidate, after.closed = k, False
    flip(station.left, candidate.task)
    state.depth += 1


@inline
def _is_worth_keeping(tasks: Tasks, station: Station) -> bool:
    rules, counts = station.dominance, station.counts
    passed_over = list_passed_over(tasks, station)
    if rules.maximal_load and not is_maximal(tasks, station, passed_over):
        counts[MAXIMAL_LOAD] += 1
        return False
    counts[LOADS] += 1
    if rules.jackson and has_jackson_swap(tasks, station, passed_over):
        counts[JACKSON] += 1
        return False
    if rules.no_successor and releases_nothing(tasks, station):
        counts[NO_SUCCESSOR] += 1
        return False
    return True
