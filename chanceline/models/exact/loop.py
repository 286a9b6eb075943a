"""The loops that make any solver exact: solve a relaxation, check its plan exactly, and cut off what is overloaded."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from numbers import Integral
from typing import Any, NamedTuple, Protocol

from chanceline.core.errors import ContradictionError, InputError, listing
from chanceline.core.problem import Problem
from chanceline.core.result import StopReason
from chanceline.core.run import Run
from chanceline.models.data import ModelData, Poll
from chanceline.models.tightening.deductions import smallest_overload
from chanceline.models.tightening.warm_start import Loads

POLL_SECONDS = 0.05
BOUND_TOLERANCE = 1e-3  # of a count of stations
COST_TOLERANCE = 1e-5  # of any other objective


class Places:
    """The binary variables `x[task_id, station]` of a model, ours or a user's. Stations count from 1."""

    def __init__(self, problem: Problem, x: Any) -> None:
        keys: list[Any] = list(x.keys()) if hasattr(x, "keys") else [None]
        for key in keys:
            i, j = key if isinstance(key, tuple) and len(key) == 2 else (None, None)
            if i not in problem.positions or not isinstance(j, Integral) or int(j) < 1:
                raise InputError(
                    f"The model's x has the index {key!r}. Index it by a task's id, which is text, and a station "
                    f"from 1, like x[{problem.tasks[0].id!r}, 1]."
                )
        if missing := problem.positions.keys() - {i for i, _ in keys}:
            raise InputError(f"The model has no x for these tasks: {listing(sorted(missing))}. Is it of another line?")
        self.x, self._variables = x, [(problem.positions[i], j, x[i, j]) for i, j in keys]
        self.stations = range(1, max(j for _, j in keys) + 1)

    def loads(self, value: Callable[[Any], float | None]) -> list[list[int]]:
        """Each station's tasks, by position, in a solution."""
        loads: list[list[int]] = [[] for _ in self.stations]
        for task, j, variable in self._variables:
            if (value(variable) or 0) > 0.5:
                loads[j - 1].append(task)
        return loads


class Update(NamedTuple):
    """News from a solver, which minimises a cost. An infinite bound says that the model has no solution."""

    bound: float = -math.inf
    loads: Loads | None = None
    stopped: StopReason | None = None
    cost: float = math.inf  # of `loads`


class BuiltModel(Protocol):
    """A built model and its solver. Tasks are positions."""

    sense: int  # -1 if the cost is a maximised objective, negated
    nodes: int | None  # of its last search, if the solver tells

    @property
    def size(self) -> dict[str, int]:
        """Its variables, binaries, rows and nonzeros."""

    def search(self, most: int | None, threads: int, seconds: float) -> Generator[Update, None, None]:
        """Look for a plan of at most so many stations, reporting every POLL_SECONDS. Closing cancels the solve."""

    def cut_off(self, load: Sequence[int]) -> None:
        """Forbid an overloaded set of tasks at every station that has no more copies than it."""


def whole_bound(bound: float) -> int:
    return math.ceil(max(0.0, bound - BOUND_TOLERANCE))


class _Loop:
    def __init__(self, run: Run, model: BuiltModel, poll: Poll) -> None:
        self.run, self.model, self.poll = run, model, poll

    @contextmanager
    def _search(self, most: int | None) -> Iterator[Iterator[Update]]:
        self.poll()
        self.run.stats["rounds"] += 1
        with closing(self.model.search(most, self.run.limits.threads, self.run.seconds_left)) as updates:
            yield updates
        if self.model.nodes is not None:
            self.run.stats["nodes"] = (self.run.stats["nodes"] or 0) + self.model.nodes

    def _overloaded(self, loads: Loads | None) -> Loads:
        problem = self.run.problem
        return [smallest_overload(problem, load) for load in loads or () if not problem.allows(load)]

    def _heed(self, stopped: StopReason | None) -> None:
        if stopped:
            self.run.stop(stopped, "" if stopped == "time" else "The solver stopped at a limit in solver-options.")

    def _cut_off(self, overloaded: Loads) -> None:
        for load in overloaded:
            self.poll()
            self.model.cut_off(load)
            self.run.stats["cuts"] += 1


class StationLoop(_Loop):
    """Finds the fewest stations. `exact` says that the model loses no true plan, so that its bound is a true one.

    The first round allows `first_try` stations, and later ones more if that is ruled out. `known` is the count of a
    plan that the model must accept, if there is one.
    """

    def __init__(
        self, run: Run, model: BuiltModel, data: ModelData, first_try: int, known: int | None, *, exact: bool
    ) -> None:
        super().__init__(run, model, data.poll)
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

    def __init__(self, run: Run, model: BuiltModel, poll: Poll, on_progress: Callable[[], None] = lambda: None) -> None:
        super().__init__(run, model, poll)
        self._on_progress = on_progress
        self.plan: Loads | None = None
        self.refused: list[Loads] = []  # the solver's plans that had an overloaded station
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
                if loads and overloaded:
                    self.refused.append(loads)
                elif loads:
                    self.plan, self.cost = loads, update.cost
                self.bound = min(max(self.bound, update.bound), self.cost)
                if before != (self.cost, self.bound):
                    self._on_progress()
                self._heed(update.stopped)
                if overloaded or self.run.should_stop() or self.solved:
                    return overloaded
        return []
