"""The methods that solve a Pyomo formulation."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr.relational_expr import RelationalExpression

from chanceline.core.errors import InputError
from chanceline.core.run import Run
from chanceline.models.backends import files, process
from chanceline.models.backends.matrix import Matrix
from chanceline.models.data import ModelData
from chanceline.models.exact.loop import Update
from chanceline.models.exact.method import ModelSpec, solve_model
from chanceline.models.formulations import loads as formulations
from chanceline.models.levels import MOST_LEVELS
from chanceline.models.options import MipOptions
from chanceline.models.solvers import find_solver

Formulation = Callable[[ModelData], pyo.ConcreteModel]

LEVELS_IN_A_FILE = 1000  # where no exact check refines them


def prepare(options: MipOptions) -> None:
    process.warm_up(find_solver(options.solver).backend)


def model(name: str, options: MipOptions, *, for_file: bool = False) -> ModelSpec:
    """A file gets the formulation that needs the fewest cuts, since nothing will add them."""
    formulation: Formulation = getattr(formulations, name)
    levels = 0 if name != "slack" else LEVELS_IN_A_FILE if for_file else MOST_LEVELS
    if name == "nonlinear" and (for_file or options.solver.lower() == "scip"):
        formulation = formulations.square_root
    elif levels:
        formulation = partial(formulations.slack, most_levels=levels)
    build = partial(Mip, name, formulation, options)
    return ModelSpec(name, build, options.tight, padded=name == "la", products=name == "mltt", levels=levels)


def _solve(name: str, run: Run, options: MipOptions) -> None:
    run.stats["solver"] = find_solver(options.solver).name
    solve_model(run, model(name, options))


solve_nonlinear, solve_la, solve_mltt, solve_slack = (partial(_solve, n) for n in ("nonlinear", "la", "mltt", "slack"))


class Mip:
    """A formulation joined to a solver: the `Relaxation` that the exact loop works on."""

    def __init__(self, name: str, formulation: Formulation, options: MipOptions, data: ModelData) -> None:
        with PauseGC():
            self.native = formulation(data)
        self._name, self._options, self._data = name, options, data
        self._lacks_root = formulation is formulations.nonlinear
        self._objective = self.native.station_count.expr
        self._cut: set[frozenset[int]] = set()
        self.reread()

    def reread(self) -> None:
        objectives = list(self.native.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].expr is not self._objective or not objectives[0].is_minimizing():
            raise InputError("The objective was changed, but a Result counts stations. Solve `native` yourself.")
        self._matrix = Matrix(self.native, self._data.poll)

    @property
    def size(self) -> dict[str, int]:
        return self._matrix.size

    def search(self, stations: int, threads: int, seconds: float) -> Generator[Update, None, None]:
        solver = find_solver(self._options.solver)
        closed = [used for j, used in self.native.used.items() if j > stations]
        request = self._matrix.request(solver.name, self._options.native, threads, seconds, closed)
        if request is None:
            yield Update(math.inf)
            return
        with closing(process.messages(solver.backend, request)) as messages:
            for message in messages:
                yield Update(message.bound, self._loads(message.values), message.stopped)

    def cut_off(self, load: Sequence[int]) -> None:
        # A load that comes back has slipped through its growth rows within the solver's tolerance.
        if self._name in ("nonlinear", "slack") and frozenset(load) not in self._cut:
            formulations.add_submodular_cuts(self.native, load)
        else:
            formulations.add_cover_cuts(self.native, load)
        self._cut.add(frozenset(load))

    def x(self, task: int, station: int) -> Any:
        return self.native.x[task, station]

    def add(self, row: Any) -> None:
        if not isinstance(row, RelationalExpression):
            raise InputError(f"{row!r} is not a row. Compare sums of model.x(task, station) with <=, >= or ==.")
        if not hasattr(self.native, "own"):
            self.native.own = pyo.ConstraintList()
        self.native.own.add(row)

    def write(self, path: Path) -> None:
        if self._lacks_root:
            raise InputError(
                "This model holds only some cuts of the square root. Build it with solver=scip to write it."
            )
        files.write(self.native, path, self._data.line, linear=self._name != "nonlinear")

    def lp_value(self) -> float:
        request = self._matrix.request("highs", {}, 1, math.inf)
        assert request is not None
        relaxed = request._replace(columns=[(cost, lower, upper, False) for cost, lower, upper, _ in request.columns])
        *_, last = process.messages("highs", relaxed)
        return round(sum((last.values or [math.inf])[: len(self._data.stations)]), 6)

    def _loads(self, values: Sequence[float] | None) -> list[list[int]] | None:
        if values is None:
            return None
        self._matrix.load(values)
        return [[i for i in tasks if self.native.x[i, j].value > 0.5] for j, tasks in self._data.at.items()]
