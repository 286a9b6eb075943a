"""The fewest stations whose risks add up to no more than a budget.

Heuristics look for such a plan on ever fewer stations, while weights and the exact search rule out ever more. Each of
them gets twice the work in every round.
"""

import math
from itertools import accumulate

from chanceline.compiled.line import Loads, View
from chanceline.core.run import Run
from chanceline.least_cost.beam import Beam, widest
from chanceline.least_cost.bounds import Bound, least_risks, quick_bounds, share_bounds
from chanceline.least_cost.columns import ColumnGeneration
from chanceline.least_cost.costs import plan_cost
from chanceline.least_cost.cutting import Cuts
from chanceline.least_cost.improving import Improver
from chanceline.least_cost.work import Steps, spend

FEW_TASKS = 10  # the exact search alone is quicker than setting up the rest
_MOST_TASKS_TO_WEIGH = 400
_WORK_PER_TASK = 10_000
_LEAST_CUTTING = 1_000_000
_FIRST_WIDTH = 30
_PATIENCE = 300  # for each node of a beam's width
REMEDY = "Lower --line-alpha, or allow a longer cycle time."
_TRUST = 0.3  # the weights guide a beam better than its own guess does


class BudgetSearch:
    """Reports to `run` the plans that are within the budget, and bounds that hold for such plans."""

    def __init__(self, run: Run, budget: float) -> None:
        self.run, self.problem, self.budget = run, run.problem, budget
        self.line, self.size = View(self.problem).arrays, len(self.problem.tasks)
        self._bounds: list[Bound] = []  # the strongest at the run's lower bound comes first
        self._improvers: dict[int, Improver] = {}  # by count of stations
        self._columns: ColumnGeneration | None = None
        self._weighed = 0  # the count for which the weights cannot be improved
        self._width = _FIRST_WIDTH

    def solve(self, start: Loads | None) -> None:
        """`start` is a valid plan, whatever its risk."""
        run, work = self.run, _WORK_PER_TASK * max(self.size, 50)
        if (least := least_risks(self.line).least_cost(0)) > self.budget:
            self._give_up(f"all finish together with a chance of at most {math.ceil(math.exp(-least) * 1e4) / 1e4}")
            return
        if start is not None:
            self._learn_from(start)
        if self.size > FEW_TASKS and not run.should_stop():
            self._bounds = share_bounds(self.line, self.budget)
            self._raise_bound()
        while not run.should_stop():
            if self.size > FEW_TASKS:
                spend(self._find_plans(), work, run.should_stop)
            if FEW_TASKS < self.size <= _MOST_TASKS_TO_WEIGH:
                spend(self._weigh(), 3 * work, run.should_stop)
            spend(self._search(), (3 if self.size <= _MOST_TASKS_TO_WEIGH else 0.2) * work, run.should_stop)
            work *= 2
        if run.infeasible:
            self._give_up("they do not all finish together that often")

    def _give_up(self, reason: str) -> None:
        self.run.message = f"No plan exists: however many stations there are, {reason}. {REMEDY}"
        self.run.prove(self.problem.most_stations + 1)

    @property
    def _next_count(self) -> int:
        return self.problem.most_stations if self.run.stations is None else self.run.stations - 1

    def _learn_from(self, plan: Loads) -> None:
        """Offer the fewest stations that the plan's order of tasks allows. Its cut into one fewer is the next start."""
        if plan_cost(self.line, plan) <= self.budget:
            self.run.offer(plan)
        cuts = Cuts(self.problem, self.line, plan, self._next_count)
        for work in accumulate(cuts):
            if work > _LEAST_CUTTING and self.run.should_stop():  # a little is done even with no time, to have a plan
                return
        if len(enough := (cuts.costs <= self.budget).nonzero()[0]):
            self.run.offer(cuts.plan(enough[0]))
        if (cut := cuts.best(stations := self._next_count)) is not None:
            self._improvers.setdefault(stations, Improver(self.problem, self.line, cut, stations)).offer(cut)
        if self._columns is not None:
            self._columns.add(plan)

    def _find_plans(self) -> Steps:
        while best := self._improvers.get(self._next_count):
            steps = best.improve()
            try:
                while best.cost > self.budget:
                    yield next(steps)
            finally:
                steps.close()
                self._learn_from(best.plan)

    def _raise_bound(self) -> None:
        stations = self.run.lower_bound
        for bound in self._bounds:
            while stations <= self.problem.most_stations and bound.least_cost(stations) > self.budget:
                stations += 1
        self.run.prove(stations)
        self._bounds = sorted(self._bounds, key=lambda bound: -bound.least_cost(stations))[:3]

    def _weigh(self) -> Steps:
        if self._columns is None:
            self._columns = ColumnGeneration(self.problem, self.line, self.budget, self.run.limits.megabytes)
            self._columns.add([load for best in self._improvers.values() for load in best.plan])
        while (stations := self.run.lower_bound) != self._weighed and not self.run.proven:
            self._bounds.insert(0, self._bounds[0])
            try:
                yield from self._columns.improve(self._bounds, stations)
                self._weighed = stations
            finally:
                self._raise_bound()

    def _search(self) -> Steps:
        """Ever wider beams, on as many stations as the lower bound."""
        while not self.run.should_stop():
            stations = self.run.lower_bound
            width = min(self._width, widest(self.size, stations, self.run.limits.megabytes))
            bounds = [*quick_bounds(self.line, stations, self.budget), *self._bounds]
            beam = Beam(self.line, bounds, stations, self.budget, width, _PATIENCE * self._width, _TRUST)
            yield from beam
            if beam.plan is not None:
                self.run.offer(beam.plan)
            elif beam.complete:
                self.run.prove(stations + 1)
            elif width < self._width // 16:
                self.run.stop("memory")
            else:
                self._width *= 4
