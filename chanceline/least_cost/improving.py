"""Improve one plan, by turns of annealing, cutting its order anew, and a beam search close to it."""

from collections.abc import Iterator
from itertools import count

from chanceline.compiled.line import LineArrays, Loads, backwards, confined
from chanceline.core.problem import Problem
from chanceline.least_cost.annealing import Annealer
from chanceline.least_cost.beam import Beam
from chanceline.least_cost.bounds import quick_bounds
from chanceline.least_cost.costs import plan_cost, stations_of
from chanceline.least_cost.cutting import Cuts
from chanceline.least_cost.work import Steps

_TIE = 1e-12  # costs that differ by less than this part are equal
_WORK_PER_TASK = 5_000  # of one annealing
_HEATS = 0.25, 1.0, 0.12, 2.5
_FINISHING_HEAT = 0.05
# A task stays within so many stations of its own, or within its block of so many. Only a free beam may drop the plan.
_NEIGHBOURHOODS = ("free", 4), ("free", 3), ("blocks", 6), ("blocks", 8), ("near", 2), ("blocks", 5), ("free", 8)
_FREE_TRUST = 1.3  # overrating the cost to come keeps a beam from running out of stations
_WIDTH, _PATIENCE = 80, 600
_TOLERATED = 1.3  # a beam's plan may cost this much more than the best, since annealing finishes it


class Improver:
    """Holds the best plan so far on at most `stations`. It starts from a valid one."""

    def __init__(self, problem: Problem, line: LineArrays, plan: Loads, stations: int) -> None:
        self.problem, self.line, self.stations = problem, line, stations
        self.plan, self.cost = plan, plan_cost(line, plan)
        self.proven = False
        self._turns, self._seeds = count(), count()

    def offer(self, plan: Loads | None) -> None:
        if plan is not None and (cost := plan_cost(self.line, plan)) < self.cost * (1 - _TIE):
            self.plan, self.cost = self.problem.trimmed(plan), cost

    def improve(self) -> Steps:
        """Never ends."""
        size, problem = len(self.line.ancestors), self.problem
        reverse = None if problem.u_shaped or problem.fixed else backwards(self.line)
        yield from self._recut()
        yield from self._anneal(self.plan, size * _WORK_PER_TASK // 20, _FINISHING_HEAT)  # in case time is short
        for turn in self._turns:
            if turn % 2 == 0:
                yield from self._anneal(self.plan, size * _WORK_PER_TASK, _HEATS[turn // 2 % len(_HEATS)])
            yield from self._search_nearby(turn, reverse if turn % 2 else None)
            yield from self._recut()

    def prove(self, width: int) -> Steps:
        """Search all plans. That sets `proven` if the width suffices."""
        limit = self.cost * (1 - _TIE)
        beam = Beam(self.line, quick_bounds(self.line, self.stations, limit), self.stations, limit, width)
        try:
            yield from beam
        finally:
            self.offer(beam.plan)
        self.proven = beam.complete

    def _recut(self) -> Iterator[int]:
        cuts = Cuts(self.problem, self.line, self.plan, self.stations)
        yield from cuts
        self.offer(cuts.best(self.stations))

    def _anneal(self, plan: Loads, work: int, heat: float) -> Iterator[int]:
        annealer = Annealer(self.problem, self.line, plan, self.stations, seed=next(self._seeds))
        try:
            yield from annealer.cool(work, heat)
        finally:
            self.offer(annealer.plan)

    def _search_nearby(self, turn: int, reverse: LineArrays | None) -> Iterator[int]:
        kind, size = _NEIGHBOURHOODS[turn % len(_NEIGHBOURHOODS)]
        line, way = (self.line, 1) if reverse is None else (reverse, -1)
        station = stations_of(self.plan[::way])
        first = station - ((station + 3 * turn) % size if kind == "blocks" else size)
        near = confined(line, first, first + size - 1 if kind == "blocks" else station + size)
        limit, trust = self.cost * _TOLERATED, _FREE_TRUST if kind == "free" else 1.0
        beam = Beam(near, quick_bounds(line, self.stations, limit), self.stations, limit, _WIDTH, _PATIENCE, trust)
        if kind != "free":
            beam.follow(self.plan[::way])
        yield from beam
        if beam.plan is not None:
            yield from self._anneal(beam.plan[::way], len(station) * _WORK_PER_TASK // 5, _FINISHING_HEAT)
