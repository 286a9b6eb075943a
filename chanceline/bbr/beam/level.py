"""One level of the beam: extend each partial plan by a station, and keep the children of least cost."""

from typing import NamedTuple

from chanceline.bbr.kernels.bits import add_up, is_empty, take_away
from chanceline.bbr.kernels.jit import Array, inline, kernel, records
from chanceline.bbr.kernels.loads import EXHAUSTED, FOUND, next_load
from chanceline.bbr.kernels.lookahead import fill_lookahead
from chanceline.bbr.kernels.memory import Memory, locate, remember
from chanceline.bbr.kernels.station import BOUND, MEMORY, NODES, STEPS, Station, open_station
from chanceline.bbr.kernels.tasks import Tasks

WORKING, SOLVED, FULL, FINISHED = range(4)
# The first columns of `Guide.terms`. A set's cost is never below its main weight; other weights follow.
COST, WEIGHT = range(2)
NEVER = 2**60

_SLICE = 500_000


class Guide(NamedTuple):
    terms: Array
    sizes: Array
    allowed: Array  # the most of each column that a child may leave
    sums: Array  # of the columns over what is left: by the parent, and by its child
    unit: int  # the width of the look-ahead's buckets; 0 for no look-ahead
    rate: int


class Level(NamedTuple):
    state: Array
    parents: Array  # their sets, least cost first
    memory: Memory  # the children's sets
    children: Array
    heap: Array  # the least costs so far, greatest on top; its length is the beam's width


def new_children(capacity: int) -> Array:
    return records(capacity, cost="i8", weight="i8", parent="i8")


def new_state(steps: int) -> Array:
    """Children must cost less than `threshold`. `dropped` is the least weight left by any child given up unproven."""
    state = records(
        1, threshold="i8", dropped="i8", steps="i8", parent="i8", count="i8", heaped="i8", until="i8", by_cost="?"
    )
    state[0] = (NEVER, NEVER, steps, 0, 0, 0, 0, False)
    return state


@kernel
def expand(tasks: Tasks, station: Station, guide: Guide, level: Level) -> int:
    """Work for a while. After SOLVED, one child is a whole plan."""
    state, counts, sums = level.state[0], station.counts, guide.sums[0]
    pause = counts[STEPS] + _SLICE
    while state.parent < len(level.parents):
        if state.count == len(level.children):
            return FULL
        if counts[STEPS] >= pause:
            return WORKING
        if not state.until:
            add_up(level.parents[state.parent], guide.terms, sums)
        need, need_cost = sums[WEIGHT] - guide.allowed[WEIGHT], sums[COST] - state.threshold + 1
        # The look-ahead follows whichever demand is the harder to meet. When that changes, the parent starts again.
        by_cost = need_cost / sums[COST] > need / (sums[WEIGHT] + 1)
        if not state.until or by_cost > state.by_cost:
            state.by_cost = by_cost
            _open(tasks, station, guide, level)
        need = max(need, need_cost) if state.by_cost else need
        station.state[0].need = need if guide.unit else 0
        outcome = next_load(tasks, station, min(pause, state.until))
        if outcome == FOUND:
            if _keep(station, guide, level):
                return SOLVED
        elif outcome == EXHAUSTED or counts[STEPS] >= state.until:
            # A load passed over for its cost weighs less than `need`. If the steps ran out, anything may be missed.
            state.dropped = min(state.dropped, sums[WEIGHT] - need + 1 if outcome == EXHAUSTED else -1)
            state.parent += 1
            state.until = 0
    return FINISHED


@inline
def _open(tasks: Tasks, station: Station, guide: Guide, level: Level) -> None:
    state, counts = level.state[0], station.counts
    open_station(tasks, station, level.parents[state.parent])
    if guide.unit:
        fill_lookahead(
            tasks.times, station, guide.terms[:, COST if state.by_cost else WEIGHT], guide.sizes, guide.unit, guide.rate
        )
    counts[NODES] += 1
    counts[STEPS] += 20 + len(guide.terms) // 4
    # A parent may use several fair parts of the level's steps: the best come first, and most need few.
    waiting = len(level.parents) - state.parent
    state.until = counts[STEPS] + max(500, 8 * (state.steps - counts[STEPS]) // (waiting + 7))


@inline
def _keep(station: Station, guide: Guide, level: Level) -> bool:
    """Store the child that the station's load makes, if it is new and among the best. True if it is a whole plan."""
    state, sums = level.state[0], guide.sums[1]
    take_away(guide.sums[0], station.load[: station.state[0].depth], guide.terms, sums)
    station.counts[STEPS] += 10
    for column in range(len(sums)):
        if sums[column] > guide.allowed[column]:
            station.counts[BOUND] += 1
            return False
    if sums[COST] >= state.threshold:
        state.dropped = min(state.dropped, sums[WEIGHT])
        return False
    twin, slot, tag = locate(level.memory, station.left)
    if twin >= 0 and station.dominance.memory:
        station.counts[MEMORY] += 1
        return False
    remember(level.memory, station.left, state.count, slot, tag)
    child = level.children[state.count]
    child.cost, child.weight, child.parent = sums[COST], sums[WEIGHT], state.parent
    state.count += 1
    _note_cost(level, sums[COST])
    return is_empty(station.left)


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
