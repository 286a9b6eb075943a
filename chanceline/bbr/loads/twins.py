"""Keep the enumeration from trying twins in every combination.

A load that takes a task but has passed over a ready twin which dominates it would fall to the Jackson rule, so it is
never built. Outside the EXACT mode, any earlier twin counts as dominating.
"""

from chanceline.bbr.loads.station import EXACT, Station
from chanceline.compiled.bits import has
from chanceline.compiled.jit import inline


@inline
def is_surplus(station: Station, task: int, back: bool, is_root: bool) -> bool:
    """Called as candidates are listed: whether a chain of better twins would fill the station before this one."""
    state, twin = station.state[0], station.dominance.twins_of[task]
    if twin.family < 0 or (state.mode == EXACT and not (is_root and station.dominance.twins)):
        return False
    family = station.families[twin.family]
    if family.listed_at != state.serial:
        family.listed_at, family.roots, family.others = state.serial, 0, 0
    if not is_root:
        family.others += 1
        return family.others > twin.most
    if family.roots and state.mode == EXACT and not has(station.dominance.dominators[int(back), task], family.root):
        family.roots = 0
    family.root = task
    family.roots += 1
    return family.roots > twin.most


@inline
def note_passed_over(station: Station, k: int) -> None:
    """The current prefix goes on without this candidate, which is ready."""
    state, candidate = station.state[0], station.candidates[k]
    if candidate.family >= 0 and not _has_passed_over(station, candidate.family):
        family = station.families[candidate.family]
        family.passed, family.depth, family.passed_at = (
            candidate.task,
            state.depth,
            station.prefixes[state.depth].serial,
        )


@inline
def yields_to_twin(station: Station, k: int) -> bool:
    candidate = station.candidates[k]
    if candidate.family < 0 or not _has_passed_over(station, candidate.family):
        return False
    passed = station.families[candidate.family].passed
    return station.state[0].mode != EXACT or has(
        station.dominance.dominators[int(candidate.back), candidate.task], passed
    )


@inline
def _has_passed_over(station: Station, number: int) -> bool:
    """A note holds as long as the prefix that made it."""
    state, family = station.state[0], station.families[number]
    return state.base <= family.depth <= state.depth and station.prefixes[family.depth].serial == family.passed_at
