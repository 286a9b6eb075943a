"""Find the fewest moves by search. Exact searches rule out one count after another, while heuristics look for plans.

A Lagrangian bound sets prices, which then prune the beams of both.
Each beam runs from both ends of a straight line, since it pays to meet the hardest overload early.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle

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
from chanceline.least_cost.moves.lagrangian import MARGIN, Lagrangian, Prices
from chanceline.least_cost.moves.repairing import repair

_HEAD_START = 200_000  # work for the exact search before the first beam
_FAVOUR = 4  # the end that ruled out the last count gets this much more work than the other
_HEURISTIC_RATE = 2  # each heuristic gets this much less work than the exact search
_CLOSE, _HASTE = 4, 3  # once many moves are proven and so few are in doubt, proving gets this much more work
_EVEN_SIZE = 100  # on longer lines, repairing gets ever more of the work
_FIRST_WIDTH = 4
_MENDING_PULL = 10.0
_PATIENCE = 3_000
_MOST_WORTHS = 100_000  # tasks times slots; beyond this the Lagrangian bound takes too long to settle
_FIRST_STEPS = 300


@dataclass
class _End:
    line: LineArrays
    today: Loads
    way: int  # 1 from the front, -1 from the back
    prices: Prices | None = None


def solve(best: FewestMoves) -> None:
    problem = best.problem
    line, today = best.line, problem.loads(best.today)
    ends = [_End(line, today, 1)]
    if not problem.u_shaped and not problem.fixed:
        ends.append(_End(backwards(line), today[::-1], -1))
    most = widest(len(problem.tasks), best.stations, best.clock.limits.megabytes / 3)
    exact, pricing, repairing = _rule_out(best, ends, most), _set_prices(best, ends), repair(best)
    # Each search, and what it has been charged. The one that has been charged least goes on.
    charged = {exact: 0.0, _look_for_plans(best, ends, most): _HEAD_START}
    charged |= {repairing: 4 * _HEAD_START, _mend(best, ends[0]): 4 * _HEAD_START, pricing: 5 * _HEAD_START}
    rates = {exact: 1, pricing: 0.2, repairing: _HEURISTIC_RATE * min(1, (_EVEN_SIZE / len(problem.tasks)) ** 1.5)}
    while exact in charged and not best.should_stop():
        search = min(charged, key=charged.__getitem__)
        if (done := next(search, None)) is None:
            del charged[search]
        else:
            is_close = best.plan and best.moves - best.lower_bound <= _CLOSE <= best.lower_bound / 2
            haste = _HASTE if is_close and search in (exact, pricing) else 1
            charged[search] += done * rates.get(search, _HEURISTIC_RATE) / haste
    if not best.should_stop():
        best.clock.stop("memory")


def _rule_out(best: FewestMoves, ends: list[_End], width: int) -> Iterator[int]:
    """Ends once a count takes more memory than there is."""
    while True:
        limit, prices = best.lower_bound + 1, ends[0].prices
        beams = [MovesBeam(end.line, end.today, best.stations, limit, width, prices=end.prices) for end in ends]
        steps, work = [iter(beam) for beam in beams], [0] * len(ends)
        while (done := next(steps[turn := work.index(min(work))], None)) is not None:
            work[turn] += done * (_FAVOUR if turn else 1)
            yield done
            if ends[0].prices is not prices or best.lower_bound >= limit:
                break
        else:
            if (plan := beams[turn].plan) is not None:
                best.offer(plan[:: ends[turn].way])
            elif beams[turn].complete:
                best.prove(limit)
            else:
                return
            ends = ends[::-1] if turn else ends
        yield 0


def _set_prices(best: FewestMoves, ends: list[_End]) -> Iterator[int]:
    """Improve the Lagrangian bound in ever longer rounds, until it settles or is plainly of no use."""
    if len(best.problem.tasks) * 2 * len(best.today) > _MOST_WORTHS:
        return
    lagrangian = Lagrangian(best.line, ends[0].today, best.stations)
    for turn in count(1):
        before = lagrangian.bound
        yield from lagrangian.improve(_FIRST_STEPS * turn, 0.25 / turn)
        best.prove(math.ceil(lagrangian.bound - MARGIN))
        if lagrangian.bound <= max(before + 0.05, best.lower_bound / 3):
            return
        for end in ends:
            end.prices = lagrangian.prices if end.way > 0 else lagrangian.prices.backwards()
        if lagrangian.bound < before + 0.4:
            return


def _look_for_plans(best: FewestMoves, ends: list[_End], most: int) -> Iterator[int]:
    """Ever wider beams. `pull` is the moves that a station's worth of work left behind is thought to cost."""
    tasks_per_station = len(best.problem.tasks) / best.stations
    for turn, end, pull in zip(count(), cycle(ends), cycle((2, 2, 5, 5, 1, 1, 12, 12))):
        if (width := _FIRST_WIDTH << turn // 3) > most:
            return
        patience, in_moves = _PATIENCE * (1 + turn), pull * tasks_per_station
        beam = MovesBeam(end.line, end.today, best.stations, best.moves, width, patience, in_moves, end.prices)
        yield from beam
        if beam.plan is not None:
            best.offer(beam.plan[:: end.way])
        if beam.complete:
            best.prove(best.moves)


def _mend(best: FewestMoves, front: _End) -> Iterator[int]:
    """Solve a stretch of the best plan anew, with all other tasks held where they are."""
    line = front.line
    while not best.plan:
        yield _HEAD_START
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
    best = FewestMoves(Run(line, Limits(None)), (("A", "B"),), 2)
    best.offer([[0], [1]])
    sum(Lagrangian(best.line, [[0, 1]], 2).improve(1, 1.0))
    sum(MovesBeam(best.line, [[0, 1]], 2, 2, 1))
    next(repair(best))
