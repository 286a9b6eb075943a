"""The loops that make any solver exact: solve a relaxation, check its plan exactly, and cut off what is overloaded."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import NamedTuple, Protocol

from chanceline.core.errors import ContradictionError
from chanceline.core.problem import Problem
from chanceline.core.result import StopReason
from chanceline.core.run import Run
from chanceline.models.data import ModelData
from chanceline.models.polling import Poll

POLL_SECONDS = 0.05
BOUND_TOLERANCE = 1e-3  # of a count of stations
COST_TOLERANCE = 1e-5  # of any other objective

Loads = list[list[int]]


class Update(NamedTuple):
    """News from a solver, which minimises a cost. An infinite bound says that the model has no solution."""

    bound: float = -math.inf
    loads: Loads | None = None
    stopped: StopReason | None = None
    cost: float = math.inf  # of `loads`


class Relaxation(Protocol):
    """A built model and its solver. Tasks are positions."""

    sense: int  # -1 if the cost is a maximised objective, negated

    @property
    def size(self) -> dict[str, int]:
        """Its variables, rows and nonzeros."""

    def search(self, most: int | None, threads: int, seconds: float) -> Generator[Update, None, None]:
        """Look for a plan of at most so many stations, reporting every POLL_SECONDS. Closing cancels the solve."""

    def cut_off(self, load: Sequence[int]) -> None:
        """Forbid an overloaded set of tasks at every station that has no more copies than it."""


def smallest_overload(problem: Problem, load: Sequence[int]) -> list[int]:
    """A part of a forbidden load that is still forbidden on as many copies, and from which no task can be spared."""
    rule, copies = problem.time.relaxation, problem.copies(load)
    kept = sorted(load, key=lambda task: (rule.means[task], rule.spreads[task]))
    for task in list(kept):
        rest = [other for other in kept if other != task]
        if problem.copies(rest) == copies and not problem.allows(rest):
            kept = rest
    return kept


def needier_tasks(problem: Problem, load: Sequence[int]) -> list[int]:
    """The tasks that would bring a load more copies, so that it might fit after all."""
    copies = problem.copies(load)
    return [task for task, needed in enumerate(problem.copies_needed) if needed > copies]


def whole_bound(bound: float) -> int:
    return math.ceil(max(0.0, bound - BOUND_TOLERANCE))


class _Loop:
    def __init__(self, run: Run, relaxation: Relaxation, poll: Poll) -> None:
        self.run, self.relaxation, self.poll = run, relaxation, poll

    def _search(self, most: int | None) -> closing[Generator[Update, None, None]]:
        self.poll()
        self.run.stats["rounds"] += 1
        return closing(self.relaxation.search(most, self.run.limits.threads, self.run.seconds_left))

    def _overloaded(self, loads: Loads | None) -> Loads:
        problem = self.run.problem
        return [smallest_overload(problem, load) for load in loads or () if not problem.allows(load)]

    def _heed(self, stopped: StopReason | None) -> None:
        if stopped:
            self.run.stop(stopped, "" if stopped == "time" else "The solver stopped at a limit in solver-options.")

    def _cut_off(self, overloaded: Loads) -> None:
        for load in overloaded:
            self.poll()
            self.relaxation.cut_off(load)
            self.run.stats["cuts"] += 1


class StationLoop(_Loop):
    """Finds the fewest stations. `exact` says that the model loses no true plan, so that its bound is a true one.

    The first round allows `first_try` stations, and later ones more if that is ruled out. `known` is the count of a
    plan that the model must accept, if there is one.
    """

    def __init__(
        self, run: Run, relaxation: Relaxation, data: ModelData, first_try: int, known: int | None, *, exact: bool
    ) -> None:
        super().__init__(run, relaxation, data.poll)
        self._most, self._allowed, self._known, self._exact = data.most_count, first_try, known, exact
        self.bound = 0  # of the model

    @property
    def solved(self) -> bool:
        return self.bound >= min(self.run.stations or math.inf, self._most + 1)

    def solve(self) -> None:
        widening = 1
        while not self.solved:
            if self.bound > self._allowed:
                self._allowed, widening = self._allowed + widening, 2 * widening
            before = self.run.stations, self.bound
            overloaded = self._round()
            if self.solved:
                return
            self.poll()
            if not overloaded and before == (self.run.stations, self.bound):
                raise RuntimeError("The solver gave up with neither a proof nor a reason. Try another method.")
            self._cut_off(overloaded)

    def _round(self) -> Loads:
        """Look for plans better than the best so far, and return the overloaded loads of the first that has any.

        Searching on would be wasted: an overloaded plan hides every true plan that is no better.
        """
        run = self.run
        most = min(self._allowed, self._most, (run.stations or self._most + 1) - 1)
        with self._search(most) as updates:
            for update in updates:
                overloaded = self._overloaded(update.loads)
                if update.loads and not overloaded:
                    run.offer(update.loads)
                self._note_bound(min(update.bound, most + 1))
                self._heed(update.stopped)
                if overloaded or run.should_stop() or self.solved:
                    return overloaded
        return []

    def _note_bound(self, bound: float) -> None:
        self.bound = max(self.bound, whole_bound(bound))
        if self._known and self.bound > self._known:
            raise ContradictionError(
                f"The solver ruled out {self._known} stations, but a priority rule needs no more. Please report this."
            )
        self.run.stats["model_bound"] = self.bound
        if self._exact:
            self.run.prove(self.bound)


class ObjectiveLoop(_Loop):
    """Finds the plan of least cost, whatever the objective. `on_progress` is called when it or the bound improves."""

    def __init__(
        self, run: Run, relaxation: Relaxation, poll: Poll, on_progress: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(run, relaxation, poll)
        self._on_progress = on_progress
        self.plan: Loads | None = None
        self.cost, self.bound = math.inf, -math.inf

    @property
    def solved(self) -> bool:
        return self.bound >= self.cost - COST_TOLERANCE

    def solve(self) -> None:
        while overloaded := self._round():
            self._cut_off(overloaded)

    def _round(self) -> Loads:
        with self._search(None) as updates:
            for update in updates:
                before = self.cost, self.bound
                loads = update.loads if update.cost < self.cost else None
                overloaded = self._overloaded(loads)
                if loads and not overloaded:
                    self.plan, self.cost = loads, update.cost
                self.bound = min(max(self.bound, update.bound), self.cost)
                if before != (self.cost, self.bound):
                    self._on_progress()
                self._heed(update.stopped)
                if overloaded or self.run.should_stop() or self.solved:
                    return overloaded
        return []
