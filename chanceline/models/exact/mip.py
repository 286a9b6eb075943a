"""Pyomo models joined to a solver, and the methods that solve our formulations."""

import math
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.relational_expr import RelationalExpression

from chanceline.core.errors import InputError
from chanceline.core.problem import Problem
from chanceline.core.run import Run
from chanceline.models.backends import process
from chanceline.models.backends.files import write_model
from chanceline.models.backends.matrix import Matrix
from chanceline.models.backends.request import Request
from chanceline.models.data import ModelData, Poll
from chanceline.models.exact import rounded
from chanceline.models.exact.loop import Places, Update
from chanceline.models.exact.method import ModelSpec, solve_model
from chanceline.models.exact.rounded import cover_cuts, submodular_cuts
from chanceline.models.formulations.terms import Model, Relation, is_correlated
from chanceline.models.options import ConeOptions, MipOptions
from chanceline.models.rounding import MOST_LEVELS, RoundedLevels
from chanceline.models.solvers import QUADRATIC, find_solver, require_takes

LEVELS_IN_A_FILE = 1000  # where no exact check refines them


def prepare(options: MipOptions) -> None:
    if isinstance(options, ConeOptions):  # even if no model is needed
        require_takes(options.solver, QUADRATIC, "The cone model")
    process.warm_up(find_solver(options.solver).backend)


def model(name: str, options: MipOptions, *, for_file: bool = False) -> ModelSpec:
    """A file gets the formulation that needs the fewest cuts, since nothing will add them."""
    build: Callable[[ModelData], Model] = getattr(rounded, name)
    levels = 0 if name != "slack" else LEVELS_IN_A_FILE if for_file else MOST_LEVELS
    if name == "nonlinear" and not (for_file or options.solver.lower() == "scip"):
        build = rounded.linearised
    elif levels:
        build = partial(rounded.slack, most_levels=levels, for_file=for_file)
    join = partial(Mip, name, build, levels, options)
    return ModelSpec(name, join, options.tight, padded=name == "la", products=name == "mltt", levels=levels)


def _solve(name: str, run: Run, options: MipOptions) -> None:
    run.stats["solver"] = find_solver(options.solver).name
    solve_model(run, model(name, options))


solve_nonlinear, solve_la, solve_mltt, solve_slack, solve_cone = (
    partial(_solve, name) for name in ("nonlinear", "la", "mltt", "slack", "cone")
)


class PyomoModel:
    """Any Pyomo model that has `x[task_id, station]`, as the exact loop needs it."""

    nodes: int | None = None

    def __init__(self, native: Model, problem: Problem, options: MipOptions, poll: Poll) -> None:
        self.native, self._problem, self._options = native, problem, options
        self.places, self._cuts = Places(problem, native.x), pyo.ConstraintList()
        native.add_component(unique_component_name(native, "cuts"), self._cuts)
        self._read(poll)

    @property
    def size(self) -> dict[str, int]:
        return self.matrix.size

    @property
    def solver(self) -> str:
        return find_solver(self._options.solver).name

    def search(self, most: int | None, threads: int, seconds: float) -> Generator[Update, None, None]:
        solver, matrix = find_solver(self._options.solver), self.matrix
        request, self.nodes = self._request(most, solver.name, threads, seconds), None
        if request is None:
            yield Update(math.inf)
            return
        with closing(process.messages(solver.backend, request)) as messages:
            for bound, values, stopped, nodes, _ in messages:
                update = Update(bound + matrix.offset, stopped=stopped)
                self.nodes = self.nodes if nodes is None else nodes
                if values is not None:
                    matrix.load(values)
                    update = update._replace(loads=self.places.loads(lambda x: x.value), cost=matrix.cost(values))
                yield update

    def cut_off(self, load: Sequence[int]) -> None:
        self._add_cuts(cover_cuts(self.native, self._problem, self.places.stations, load))

    def write(self, path: Path) -> None:
        write_model(self.native, path, self._problem.tasks, has_root=self.matrix.has_root)

    def lp_value(self, seconds: float | None = None) -> float:
        return self.matrix.lp_value(seconds)

    def _read(self, poll: Poll) -> None:
        self.matrix = Matrix(self.native, poll)
        self.sense = self.matrix.sense

    def _request(self, most: int | None, solver: str, threads: int, seconds: float) -> Request | None:
        return self.matrix.request(solver, self._options.native, threads, seconds)

    def _add_cuts(self, cuts: Iterable[Relation]) -> bool:
        return bool([self._cuts.add(cut) for cut in cuts])


class Mip(PyomoModel):
    """One of our formulations, which a user may also edit or write to a file."""

    def __init__(
        self, name: str, build: Callable[[ModelData], Model], levels: int, options: MipOptions, data: ModelData
    ) -> None:
        with PauseGC():
            super().__init__(build(data), data.problem, options, data.poll)
        self._name, self._levels, self._data = name, levels, data
        self._lacks_root = build is rounded.linearised and data.problem.time.has_margin
        self._lacks_correlation = name == "slack" and not (
            all(time.is_own_relaxation for time in data.problem.time.binding) or is_correlated(self.native)
        )
        self._count = self.native.station_count.expr
        self._cut_once: set[frozenset[int]] = set()

    @property
    def counts_stations(self) -> bool:
        objectives = self.native.component_data_objects(pyo.Objective, active=True)
        return [objective.expr is self._count and objective.is_minimizing() for objective in objectives] == [True]

    @property
    def looseness(self) -> str:
        """Why the model accepts overloaded stations by more than the last unit of a coefficient, if it does."""
        if self._lacks_root:
            return "it holds only some linear cuts of the square root"
        if self._lacks_correlation:
            return "it holds only a linear estimate of the correlation"
        levels = (RoundedLevels(self._problem, time.correlation, time) for time in self._problem.time.binding)
        if self._levels and any(each.top >= self._levels for each in levels):
            return "its slack levels are coarser than the line's times"
        return "" if all(times.keeps_means for times in self._data.own_times.values()) else "its times are rounded down"

    def reread(self) -> None:
        """Take in whatever a user has done to `native`."""
        self._read(self._data.poll)

    def cut_off(self, load: Sequence[int]) -> None:
        # A load that comes back has slipped through its submodular cuts within the solver's tolerance.
        submodular = self._name in ("nonlinear", "slack") and frozenset(load) not in self._cut_once
        if not (submodular and self._add_cuts(submodular_cuts(self.native, self._data, load))):
            super().cut_off(load)
        self._cut_once.add(frozenset(load))

    def add(self, constraint: Any) -> None:
        if not isinstance(constraint, RelationalExpression):
            raise InputError(f"{constraint!r} is not a constraint. Compare sums of model.x(task, station) by <= or ==.")
        if not hasattr(self.native, "own"):
            self.native.own = pyo.ConstraintList()
        self.native.own.add(constraint)

    def set_objective(self, expression: Any, *, maximize: bool) -> None:
        for objective in list(self.native.component_data_objects(pyo.Objective, active=True)):
            objective.deactivate()
        self.native.del_component("own_objective")
        self.native.own_objective = pyo.Objective(expr=expression, sense=pyo.maximize if maximize else pyo.minimize)

    def write(self, path: Path) -> None:
        if self._lacks_root:
            raise InputError(
                "This model holds only some cuts of the square root. Build it with solver=scip to write it."
            )
        self.reread()
        super().write(path)
        if self._lacks_correlation:
            warnings.warn(
                f"The slack model in {path} holds only a linear estimate of the correlation, so its optimum may "
                "overload a station. Check the plan, or use mltt or cpsat.",
                stacklevel=3,
            )
        elif self._levels and "levels" in self.looseness:
            warnings.warn(
                f"The slack levels in {path} are coarser than the line's times, so its optimum may overload a station. "
                "Check the plan, or use mltt or cpsat.",
                stacklevel=3,
            )

    def _request(self, most: int | None, solver: str, threads: int, seconds: float) -> Request | None:
        if most is None:
            return super()._request(most, solver, threads, seconds)
        closed = [used for j, used in self.native.used.items() if j > most - self._data.extra_copies]
        request = self.matrix.request(solver, self._options.native, threads, seconds, closed)
        if request is None or not self._problem.rules.parallel:
            return request
        return request.costing_at_most(most - self.matrix.offset)
