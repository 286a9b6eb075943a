"""A model that takes a user's own constraints and objective."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.core.task import TaskId
from chanceline.models.data import ModelData, longest_line, no_poll, polling
from chanceline.models.exact.loop import ObjectiveLoop, StationLoop
from chanceline.models.exact.method import LA_IS_DONE, ModelSpec, begin
from chanceline.models.tightening.warm_start import priority_plan

_SCOPE = "The status and the bound count any added constraints."


class OpenModel:
    """A line's Pyomo or CP-SAT model, from `chanceline.build_model`. Add constraints or an objective, then `solve`.

    Stations count from 1, as in the plan that results. None before the last may be empty, unless a fixed station of
    the line's rules calls for that.
    """

    def __init__(self, method: str, model: ModelSpec, data: ModelData, prepare: Callable[[], object]) -> None:
        started = time.perf_counter()
        self._method, self._model, self._data, self._prepare = method, model, data, prepare
        self._built = model.build(data)
        self._build_seconds = round(time.perf_counter() - started, 6)
        self._looseness = self._built.looseness

    @property
    def native(self) -> Any:
        """The Pyomo `ConcreteModel` or the OR-Tools `CpModel`, for variables and constraints of any other kind.

        Its numbers are scaled to integers. The first use warns if it is only a relaxation, which `solve` makes exact.
        """
        if self._looseness:
            warnings.warn(
                f"The native {self._method} model is only a relaxation: {self._looseness}. Solved alone, it may "
                "overload a station. Call solve() on the OpenModel, or use chanceline.pyomo_model().",
                stacklevel=2,
            )
            self._looseness = ""
        return self._built.native

    @property
    def stations(self) -> range:
        """The numbers of the stations on offer."""
        return self._data.stations

    def x(self, task: TaskId, station: int) -> Any:
        """The binary variable that is 1 when a task is at a station."""
        if not isinstance(station, Integral) or station not in self.stations:
            more = "" if self._has_every_station else ", or raise max_stations"
            raise InputError(f"There is no station {station!r}. Give a number from 1 to {len(self.stations)}{more}.")
        return self._built.places.x[self._data.ids[self._data.problem.position(task)], int(station)]

    def station_of(self, task: TaskId) -> Any:
        """A task's station number, as a linear expression."""
        return sum(j * self.x(task, j) for j in self.stations)

    def add(self, row: Any) -> None:
        """Add a linear constraint, such as `model.station_of("A") <= 3`."""
        self._built.add(row)

    def keep_apart(self, task: TaskId, other: TaskId) -> None:
        """Two tasks may not share a station."""
        for j in self.stations:
            self.add(self.x(task, j) + self.x(other, j) <= 1)

    def pin(self, task: TaskId, station: int) -> None:
        """A task must be at this station."""
        self.add(self.x(task, station) == 1)

    def minimize(self, expression: Any) -> None:
        """Minimise a linear expression in place of the number of stations."""
        self._built.set_objective(expression, maximize=False)

    def maximize(self, expression: Any) -> None:
        """Maximise a linear expression in place of minimising the number of stations."""
        self._built.set_objective(expression, maximize=True)

    def write(self, path: PathLike) -> None:
        """Write the model with what was added, in the format that the suffix names."""
        self._built.write(Path(path))

    def solve(
        self,
        *,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        threads: int = 1,
        progress: Callable[[Progress], object] | None = None,
    ) -> Result:
        """Find the best plan under the added constraints. The status and the bound are for the line with them.

        With an objective of your own, `stats` has its value as `objective`, with `objective_bound` and
        `objective_proven`. The status is then "optimal" only if the station count is proven as well.
        """
        limits, data = Limits(time_limit, threads), self._data
        self._prepare()
        run, loop = Run(data.line, limits, progress), None
        try:
            with run.interruptible(), polling(run) as data.poll:
                begin(run)
                run.stats.update(open_model=True, max_stations=len(self.stations), build_seconds=self._build_seconds)
                if data.deduced and self._is_exact:
                    run.prove(data.deduced.bound)
                self._built.reread()
                run.stats.update(self._built.size)
                loop = self._loop(run)
                loop.solve()
        finally:
            data.poll = no_poll
        if isinstance(loop, ObjectiveLoop) and loop.plan is not None:
            return self._with_objective(run, loop)
        result = run.result(self._method)
        if result.plan is None and (run.infeasible or (loop and loop.solved)):
            return self._without_plan(result)
        message = LA_IS_DONE if loop and loop.solved and result.status != "optimal" else result.message
        return replace(result, message=f"{message} {_SCOPE}".strip())

    @property
    def _is_exact(self) -> bool:
        return self._model.is_exact(self._data.line)

    @property
    def _has_every_station(self) -> bool:
        return len(self.stations) >= longest_line(self._data.problem)

    def _loop(self, run: Run) -> StationLoop | ObjectiveLoop:
        data = self._data
        if not self._built.counts_stations:
            return ObjectiveLoop(run, self._built, data.poll)
        start = priority_plan(data.line, padded=self._model.padded)
        first_try = max(data.problem.count(start or ()), run.lower_bound, data.deduced.bound if data.deduced else 1)
        return StationLoop(run, self._built, data, first_try, None, exact=self._is_exact)

    def _with_objective(self, run: Run, loop: ObjectiveLoop) -> Result:
        stopped_by = run.result(self._method).stopped_by  # a plan that meets the bound would hide it
        run.offer(loop.plan or ())
        value, bound = (round(self._built.sense * cost, 6) + 0.0 for cost in (loop.cost, loop.bound))
        run.stats.update(objective=value, objective_bound=bound if math.isfinite(bound) else None)
        run.stats["objective_proven"] = loop.solved
        among = "" if self._is_exact else " on padded times"
        verdict = f"which is the best{among}" if loop.solved else "which is not proven the best"
        message = f"Your objective is {value:.10g}, {verdict}. The lower bound is on the number of stations."
        result = replace(run.result(self._method), message=message, stopped_by=stopped_by)
        return result if loop.solved and self._is_exact else replace(result, status="feasible")

    def _without_plan(self, result: Result) -> Result:
        kept = "the rules and the added constraints" if self._data.line.rules else "the added constraints"
        if not self._has_every_station:
            message = f"No plan of this model on {len(self.stations)} stations keeps {kept}. Raise max_stations."
        elif not self._is_exact:
            message = f"No plan on padded times keeps {kept}, but an exact method may find one."
        else:
            message = f"No plan keeps {kept}. Loosen or drop one."
            return replace(result, status="infeasible", lower_bound=None, stopped_by="finished", message=message)
        return replace(result, message=message)

    def __repr__(self) -> str:
        return f"<OpenModel {self._method}: {len(self._data.tasks)} tasks, up to {len(self.stations)} stations>"
