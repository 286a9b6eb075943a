"""Find the fewest moves by search. Exact searches rule out one count after another, while heuristics look for plans.

Each beam runs from both ends of a straight line, since it pays to meet the hardest overload early.
"""

from collections.abc import Iterator
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import warm_up
from chanceline.compiled.line import LineArrays, Loads, backwards, confined
from chanceline.core.line import Line
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task
from chanceline.least_cost.beam import widest
from chanceline.least_cost.costs import stations_of
from chanceline.least_cost.moves.beam import MovesBeam
from chanceline.least_cost.moves.best import FewestMoves
from chanceline.least_cost.moves.repairing import repair

_HEAD_START = 200_000  # work for the exact search before the first beam
_FAVOUR = 4  # the end that ruled out the last count gets this much more work than the other
_HEURISTIC_PRICE = 2  # each heuristic gets this much less work than the exact search
_EVEN_SIZE = 100  # on longer lines, repairing gets ever more of the work
_FIRST_WIDTH = 4
_MENDING_PULL = 10.0
_PATIENCE = 3_000


class _End(NamedTuple):
    line: LineArrays
    today: Loads
    way: int  # 1 from the front, -1 from the back


def solve(best: FewestMoves) -> None:
    problem = best.problem
    line, today = best.line, problem.loads(best.today)
    ends = [_End(line, today, 1)]
    if not problem.u_shaped and not problem.fixed:
        ends.append(_End(backwards(line), today[::-1], -1))
    most = widest(len(problem.tasks), best.stations, best.clock.limits.megabytes / 3)
    exact, repairing = _rule_out(best, ends, most), repair(best)
    # Each search, and what it has been charged. The one that has been charged least goes on.
    charged = {exact: 0.0, _look_for_plans(best, ends, most): _HEAD_START}
    charged |= dict.fromkeys([_mend(best, ends[0]), repairing], 4 * _HEAD_START)
    prices = {exact: 1, repairing: _HEURISTIC_PRICE * min(1, (_EVEN_SIZE / len(problem.tasks)) ** 1.5)}
    while exact in charged and not best.should_stop():
        search = min(charged, key=charged.__getitem__)
        if (done := next(search, None)) is None:
            del charged[search]
        else:
            charged[search] += done * prices.get(search, _HEURISTIC_PRICE)
    if not best.should_stop():
        best.clock.stop("memory")


def _rule_out(best: FewestMoves, ends: list[_End], width: int) -> Iterator[int]:
    """Ends once a count takes more memory than there is."""
    while True:
        limit = best.lower_bound + 1
        beams = [MovesBeam(end.line, end.today, best.stations, limit, width) for end in ends]
        steps, work = [iter(beam) for beam in beams], [0] * len(ends)
        while (done := next(steps[turn := work.index(min(work))], None)) is not None:
            work[turn] += done * (_FAVOUR if turn else 1)
            yield done
        if (plan := beams[turn].plan) is not None:
            best.offer(plan[:: ends[turn].way])
        elif beams[turn].complete:
            best.prove(limit)
        else:
            return
        ends = ends[::-1] if turn else ends
        yield 0


def _look_for_plans(best: FewestMoves, ends: list[_End], most: int) -> Iterator[int]:
    """Ever wider beams. `pull` is the moves that a station's worth of work left behind is thought to cost."""
    tasks_per_station = len(best.problem.tasks) / best.stations
    for turn, end, pull in zip(count(), cycle(ends), cycle((2, 2, 5, 5, 1, 1, 12, 12))):
        if (width := _FIRST_WIDTH << turn // 3) > most:
            return
        beam = MovesBeam(
            end.line, end.today, best.stations, best.moves, width, _PATIENCE * (1 + turn), pull * tasks_per_station
        )
        yield from beam
        if beam.plan is not None:
            best.offer(beam.plan[:: end.way])
        if beam.complete:
            best.prove(best.moves)


def _mend(best: FewestMoves, front: _End) -> Iterator[int]:
    """Solve a stretch of the best plan anew, with all other tasks held where they are."""
    line = front.line
    for turn in count():
        length, width = 4 + 2 * (turn % 4), 50 * (1 + turn // 2)
        for start in range(-(turn % 3), len(best.plan) - 2, length // 2):
            station = stations_of(best.problem.loads(best.plan))
            free = (start <= station) & (station < start + length)
            near = confined(line, np.where(free, start, station), np.where(free, start + length - 1, station))
            beam = MovesBeam(near, front.today, best.stations, best.moves, width, _PATIENCE, _MENDING_PULL)
            yield from beam
            if beam.plan is not None:
                best.offer(beam.plan)
        yield _HEAD_START // 10


@warm_up
def prepare() -> None:
    """Compile or load the search, before the clock starts."""
    line = Line([Task(i, 1) for i in "AB"], cycle_time=1)
    best = FewestMoves(Run(line, Limits(None)), (("A", "B"),), (("A",), ("B",)), 2, None)
    sum(MovesBeam(best.line, [[0, 1]], 2, 2, 1))
    next(repair(best))
