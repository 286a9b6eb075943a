"""A model that takes a user's own rows."""

import time
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.core.line import problem_of
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.core.task import TaskId
from chanceline.models.data import ModelData, no_poll
from chanceline.models.exact.loop import ExactLoop, polling
from chanceline.models.exact.method import LA_IS_DONE, ModelSpec, begin
from chanceline.models.tightening.warm_start import priority_plan


class OpenModel:
    """A line's Pyomo or CP-SAT model, from `chanceline.build_model`. Add rows to it, then `solve`.

    Stations count from 1, as in the plan that results, and none before the last may be empty.
    """

    def __init__(self, method: str, model: ModelSpec, data: ModelData, prepare: Callable[[], object]) -> None:
        started = time.perf_counter()
        self._method, self._model, self._data, self._prepare = method, model, data, prepare
        self._built = model.build(data)
        self._build_seconds = round(time.perf_counter() - started, 6)

    @property
    def native(self) -> Any:
        """The Pyomo `ConcreteModel` or the OR-Tools `CpModel`, for variables and rows of any other kind."""
        return self._built.native

    @property
    def stations(self) -> range:
        """The numbers of the stations on offer."""
        return self._data.stations

    def x(self, task: TaskId, station: int) -> Any:
        """The binary variable that is 1 when a task is at a station."""
        if not isinstance(station, Integral) or station not in self.stations:
            more = ", or raise max_stations" if len(self.stations) < len(self._data.tasks) else ""
            raise InputError(f"There is no station {station!r}. Give a number from 1 to {len(self.stations)}{more}.")
        return self._built.x(problem_of(self._data.line).position(task), int(station))

    def station_of(self, task: TaskId) -> Any:
        """A task's station number, as a linear expression."""
        return sum(j * self.x(task, j) for j in self.stations)

    def add(self, row: Any) -> None:
        """Add a linear row, such as `model.station_of("A") <= 3`."""
        self._built.add(row)

    def keep_apart(self, task: TaskId, other: TaskId) -> None:
        """Two tasks may not share a station."""
        for j in self.stations:
            self.add(self.x(task, j) + self.x(other, j) <= 1)

    def pin(self, task: TaskId, station: int) -> None:
        """A task must be at this station."""
        self.add(self.x(task, station) == 1)

    def write(self, path: PathLike) -> None:
        """Write the model with its added rows, in the format that the suffix names."""
        self._built.write(Path(path))

    def solve(
        self,
        *,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        threads: int = 1,
        progress: Callable[[Progress], object] | None = None,
    ) -> Result:
        """Find the fewest stations under the added rows. The status and the bound are for the line with those rows."""
        limits, data, model = Limits(time_limit, threads), self._data, self._model
        self._prepare()
        run = Run(data.line, limits, progress)
        room = max(len(priority_plan(data.line, padded=model.padded)), data.deduced.bound if data.deduced else 1)
        loop = ExactLoop(run, self._built, data, room, exact=model.is_exact(data.line))
        try:
            with run.interruptible(), polling(run) as data.poll:
                begin(run)
                run.stats.update(open_model=True, max_stations=len(self.stations), build_seconds=self._build_seconds)
                if data.deduced and loop.exact:
                    run.prove(data.deduced.bound)
                self._built.reread()
                run.stats.update(self._built.size)
                loop.solve()
        finally:
            data.poll = no_poll
        return self._explained(run.result(self._method), loop)

    def _explained(self, result: Result, loop: ExactLoop) -> Result:
        if result.plan is not None or not loop.solved:
            message = LA_IS_DONE if loop.solved and result.status != "optimal" else result.message
            return replace(result, message=f"{message} The status and the bound count any added rows.".strip())
        if len(self.stations) < len(self._data.tasks):
            message = (
                f"No plan of this model on {len(self.stations)} stations keeps the added rows. Raise max_stations."
            )
        elif not loop.exact:
            message = "No plan on padded times keeps the added rows, but an exact method may find one."
        else:
            message = "No plan keeps the added rows, though the line has plans without them. Loosen or drop one."
            return replace(result, status="infeasible", lower_bound=None, stopped_by="finished", message=message)
        return replace(result, message=message)

    def __repr__(self) -> str:
        return f"<OpenModel {self._method}: {len(self._data.tasks)} tasks, up to {len(self.stations)} stations>"
