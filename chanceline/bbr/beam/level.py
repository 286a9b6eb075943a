"""One level of the beam: extend each partial plan by a station, and keep the children of least cost."""

from typing import NamedTuple

from chanceline.bbr.beam.guide import COST, NEVER, WEIGHT, Guide
from chanceline.bbr.loads.candidates import list_candidates
from chanceline.bbr.loads.lookahead import fill_lookahead
from chanceline.bbr.loads.seeds import LOADED, NO_LOAD, preload
from chanceline.bbr.loads.station import (
    ANY_LOAD,
    BOUND,
    BY_FAMILY,
    EXACT,
    MEMORY,
    NODES,
    STEPS,
    Station,
    empty_station,
)
from chanceline.bbr.loads.walk import EXHAUSTED, FOUND, next_load
from chanceline.compiled.bits import add_up, is_empty, take_away
from chanceline.compiled.jit import Array, inline, kernel, records
from chanceline.compiled.line import LineArrays
from chanceline.compiled.memory import Memory, locate, remember

WORKING, SOLVED, FULL, FINISHED = range(4)

_SLICE = 500_000
_LEAST_STEPS = 64
_CANDIDATES_AT_LEAST = 60
_STATE = {
    "threshold": "i8",  # a child must cost less
    "dropped": "i8",  # the least weight left by any child given up unproven
    "steps": "i8",  # the count by which the level should end
    "least_steps": "i8",  # that a parent gets for every eight candidates
    "count": "i8",  # of the children
    "heaped": "i8",
    "mode": "i8",  # in which parents are enumerated at first
    "parent": "i8",  # the one in hand, which the rest concerns
    "seed": "i8",
    "budget": "i8",
    "until": "i8",
    "started": "?",
    "opened": "?",
    "by_cost": "?",
    "fruitful": "?",
}


class Level(NamedTuple):
    state: Array
    parents: Array  # their sets, least cost first
    nodes: Array  # their records
    memory: Memory  # the children's sets
    children: Array
    heap: Array  # the least costs so far, greatest on top; its length is the beam's width


def new_children(capacity: int) -> Array:
    """`index` is the next station's place in the line, and `copies` is what the last one counted."""
    return records(capacity, cost="i8", weight="i8", parent="i4", index="i4", copies="i4")


def new_state(mode: int) -> Array:
    state = records(1, **_STATE)
    state["threshold"], state["dropped"], state["mode"] = NEVER, NEVER, mode
    state["least_steps"] = _LEAST_STEPS
    return state


@kernel
def expand(line: LineArrays, station: Station, guide: Guide, level: Level) -> int:
    """Work for a while. After SOLVED, one child is a whole plan."""
    state, counts, sums = level.state[0], station.counts, guide.sums[0]
    pause = counts[STEPS] + _SLICE
    while state.parent < len(level.parents):
        if state.count == len(level.children):
            return FULL
        if counts[STEPS] >= pause:
            return WORKING
        if not state.started:
            add_up(level.parents[state.parent], guide.terms, sums)
            state.started, state.fruitful, station.state[0].mode = True, False, state.mode
        need, need_cost = sums[WEIGHT] - guide.allowed[WEIGHT], sums[COST] - state.threshold + 1
        # The look-ahead follows whichever demand is the harder to meet. When that changes, the seed starts again.
        by_cost = need_cost / sums[COST] > need / (sums[WEIGHT] + 1)
        if not state.opened or by_cost > state.by_cost:
            state.by_cost = by_cost
            seeded = _open(line, station, guide, level)
            if seeded == NO_LOAD:
                state.seed += 1
                continue
            if seeded != LOADED:
                _end_parent(station, guide, level, False)
                continue
        need = max(need, need_cost) if state.by_cost else need
        station.state[0].need = need if guide.unit else 0
        outcome = next_load(line, station, min(pause, state.until))
        if outcome == FOUND:
            state.fruitful = True
            if _keep(station, guide, level):
                return SOLVED
        elif outcome == EXHAUSTED:
            # A load passed over for its cost weighs less than `need`.
            state.dropped = min(state.dropped, sums[WEIGHT] - need + 1)
            state.seed, state.opened = state.seed + 1, False
        elif counts[STEPS] >= state.until:
            _end_parent(station, guide, level, True)
    return FINISHED


@inline
def _open(line: LineArrays, station: Station, guide: Guide, level: Level) -> int:
    state, counts = level.state[0], station.counts
    empty_station(station, level.parents[state.parent], level.nodes[state.parent].index)
    seeded = preload(line, station, state.seed)
    state.opened = seeded == LOADED
    if not state.opened:
        return seeded
    list_candidates(line, station)
    if guide.unit:
        values = guide.terms[:, COST if state.by_cost else WEIGHT]
        fill_lookahead(line.times, station, values, guide.sizes, guide.unit, guide.rate)
    counts[NODES] += 1
    counts[STEPS] += 20 + len(guide.terms) // 4
    # A parent may use several fair parts of the level's steps: the best come first, and most need few.
    fair = 8 * (state.steps - counts[STEPS]) // (len(level.parents) - state.parent + 7)
    state.budget = max(fair, state.least_steps * (_CANDIDATES_AT_LEAST + station.state[0].count) // 8)
    state.until = counts[STEPS] + state.budget
    return seeded


@inline
def _end_parent(station: Station, guide: Guide, level: Level, ran_out: bool) -> None:
    """Go on to the next parent, or try this one again less thoroughly, so that a short budget still yields loads."""
    state, own = level.state[0], station.state[0]
    if ran_out or own.mode != EXACT:
        state.dropped = -1  # anything may have been missed
    starved = state.heaped < len(level.heap) if ran_out else own.mode == BY_FAMILY and state.parent == 0
    if ran_out and own.mode == EXACT and guide.has_twins:
        own.mode = state.mode = BY_FAMILY
        state.steps += state.budget
    elif starved and own.mode != ANY_LOAD and not state.fruitful:
        own.mode = ANY_LOAD
    else:
        state.parent, state.started = state.parent + 1, False
    state.seed, state.opened = 0, False


@inline
def _keep(station: Station, guide: Guide, level: Level) -> bool:
    """Store the child that the station's load makes, if it is new and among the best. True if it is a whole plan."""
    state, sums = level.state[0], guide.sums[1]
    take_away(guide.sums[0], station.load[: station.state[0].depth], guide.terms, sums)
    station.counts[STEPS] += 10
    if _is_too_much(guide, sums):
        station.counts[BOUND] += 1
        return False
    if sums[COST] >= state.threshold:
        state.dropped = min(state.dropped, sums[WEIGHT])
        return False
    index = station.state[0].index + guide.stride
    same, slot, tag = locate(level.memory, station.left)
    if same >= 0 and station.dominance.memory and level.children[same].index == index:
        station.counts[MEMORY] += 1
        return False
    remember(level.memory, station.left, state.count, slot, tag)
    child = level.children[state.count]
    child.cost, child.weight, child.parent = sums[COST], sums[WEIGHT], state.parent
    child.index, child.copies = index, station.copies
    state.count += 1
    _note_cost(level, sums[COST])
    return is_empty(station.left)


@inline
def _is_too_much(guide: Guide, sums: Array) -> bool:
    for column in range(len(sums)):
        if sums[column] > guide.allowed[column]:
            return True
    machines = 0
    for column in range(len(sums) - guide.kinds, len(sums)):
        machines -= -sums[column] // guide.cap
    return machines > guide.allowed[-1]


@inline
def _note_cost(level: Level, cost: int) -> None:
    state, heap = level.state[0], level.heap
    if state.heaped < len(heap):
        place = state.heaped
        state.heaped += 1
        while place and heap[(place - 1) >> 1] < cost:
            heap[place] = heap[(place - 1) >> 1]
            place = (place - 1) >> 1
    else:
        place = 0
        while 2 * place + 1 < len(heap):
            below = 2 * place + 1
            below += below + 1 < len(heap) and heap[below + 1] > heap[below]
            if heap[below] <= cost:
                break
            heap[place] = heap[below]
            place = below
    heap[place] = cost
    if state.heaped == len(heap):
        state.threshold = heap[0]
