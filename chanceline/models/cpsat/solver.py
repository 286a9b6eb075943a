"""The method that solves the squared model with CP-SAT."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from ortools.sat.python import cp_model

from chanceline.core.errors import InputError
from chanceline.core.files import replacing
from chanceline.core.problem import Problem
from chanceline.core.run import Run
from chanceline.models.cpsat.common import new_solver, solving
from chanceline.models.cpsat.model import SquaredModel
from chanceline.models.data import ModelData
from chanceline.models.exact.loop import POLL_SECONDS, Places, Update
from chanceline.models.exact.method import ModelSpec, solve_model
from chanceline.models.options import ModelOptions, Native
from chanceline.models.tightening.deductions import needier_tasks


def prepare(options: ModelOptions) -> None:
    new_solver(1, options.native)  # a wrong option is an error even if no model is needed


def model(name: str, options: ModelOptions, *, for_file: bool = False) -> ModelSpec:
    return ModelSpec(name, partial(CpSat, options), options.tight)


def solve(run: Run, options: ModelOptions) -> None:
    run.stats["solver"] = "cpsat"
    solve_model(run, model("cpsat", options))


class CpSatModel:
    """Any CP-SAT model with its variables `x[task_id, station]`, as the exact loop needs it."""

    nodes: int | None = None  # CP-SAT calls them branches

    def __init__(self, native: cp_model.CpModel, x: Any, problem: Problem, parameters: Native) -> None:
        self.native, self._problem, self._parameters = native, problem, parameters
        self.places = Places(problem, x)
        self.reread()

    def reread(self) -> None:
        """Take in whatever a user has done to `native`."""
        if fault := self.native.validate():
            raise InputError(f"CP-SAT rejects the model: {fault}. Correct its constraints.")
        proto = self.native.proto  # reading an objective that it lacks would give it one
        maximises = proto.has_objective() and proto.objective.scaling_factor < 0
        maximises |= proto.has_floating_point_objective() and proto.floating_point_objective.maximize
        self.sense = -1 if maximises else 1

    @property
    def size(self) -> dict[str, int]:
        proto = self.native.proto
        return {
            "variables": len(proto.variables),
            "binaries": sum(list(variable.domain) == [0, 1] for variable in proto.variables),
            "rows": len(proto.constraints),
            "nonzeros": sum(len(variables_in(constraint)) for constraint in proto.constraints),
        }

    def cut_off(self, load: Sequence[int]) -> None:
        problem, x = self._problem, self.places.x
        ids, needier = ([problem.tasks[task].id for task in each] for each in (load, needier_tasks(problem, load)))
        for j in self.places.stations:
            if all((i, j) in x for i in ids):
                self.native.add_bool_or([*(~x[i, j] for i in ids), *(x[h, j] for h in needier if (h, j) in x)])

    def search(self, most: int | None, threads: int, seconds: float) -> Generator[Update, None, None]:
        updates: SimpleQueue[Update | None] = SimpleQueue()
        solver = new_solver(threads, self._preferences(threads) | self._parameters)
        solver.best_bound_callback = lambda bound: updates.put(Update(self.sense * bound))
        listener = _Listener(lambda solution: updates.put(self._found(solution)))
        try:
            with solving(solver, self._narrowed(most), listener) as outcome:
                outcome.add_done_callback(lambda _: updates.put(None))
                while (update := _next(updates)) is not None:
                    yield update
        finally:
            with suppress(RuntimeError):  # as when Ctrl-C came before the solve
                self.nodes = solver.num_branches
        yield self._last_update(solver, outcome.result())

    def write(self, path: Path) -> None:
        if path.suffix not in (".pb", ".pbtxt", ".txt"):
            raise InputError(f"Cannot write a CP-SAT model to {path}. End the name in .pbtxt for text, or in .pb.")
        with replacing(path) as draft:
            if not self.native.export_to_file(str(draft)):
                raise OSError("CP-SAT could not write it")

    def lp_value(self, seconds: float | None = None) -> float:
        raise InputError("A CP-SAT model is not linear, so it has no LP relaxation. Use a Pyomo model, like slack.")

    def _preferences(self, threads: int) -> Native:
        return {}

    def _narrowed(self, most: int | None) -> cp_model.CpModel:
        return self.native

    def _found(self, solution: Any) -> Update:
        return Update(loads=self.places.loads(solution.value), cost=self.sense * solution.objective_value)

    def _last_update(self, solver: cp_model.CpSolver, status: Any) -> Update:
        if status == cp_model.OPTIMAL:  # perhaps only within a gap that an option allows
            found = self._found(solver)
            return found._replace(bound=self.sense * solver.best_objective_bound if self._parameters else found.cost)
        if status == cp_model.INFEASIBLE:
            return Update(math.inf)
        if status == cp_model.MODEL_INVALID and self._parameters:
            raise InputError(f"CP-SAT rejects an option: {solver.solution_info()}. Correct solver-options.")
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {self.native.validate()} Please report this.")
        if self._parameters:
            return Update(stopped="evaluations")
        raise MemoryError  # the one limit that CP-SAT sets for itself


class CpSat(CpSatModel):
    """Our squared model, which a user may also edit or write to a file."""

    def __init__(self, options: ModelOptions, data: ModelData) -> None:
        self._data, self._model = data, SquaredModel(data)
        super().__init__(self._model.native, self._model.x, data.problem, options.native)
        self._count = str(self.native.proto.objective)

    @property
    def counts_stations(self) -> bool:
        return self.native.proto.has_objective() and str(self.native.proto.objective) == self._count

    @property
    def looseness(self) -> str:
        """Why the model accepts overloaded stations by more than the last unit of a coefficient, if it does."""
        return "" if all(fit.keeps_means for fit in self._model.fits) else "its times are rounded down"

    def add(self, constraint: Any) -> None:
        if not isinstance(constraint, cp_model.BoundedLinearExpression):
            raise InputError(f"{constraint!r} is not a constraint. Compare sums of model.x(task, station) by <= or ==.")
        self.native.add(constraint)

    def set_objective(self, expression: Any, *, maximize: bool) -> None:
        (self.native.maximize if maximize else self.native.minimize)(expression)

    def _preferences(self, threads: int) -> Native:
        """On a tight model a lone worker proves more by propagation than with an LP. Several workers try both."""
        return {"linearization_level": 0} if self._data.deduced and threads == 1 else {}

    def _narrowed(self, most: int | None) -> cp_model.CpModel:
        narrowed = self.native.clone()  # which keeps the index of each variable
        if most is not None:
            narrowed.add_bool_and([~used for j, used in self._model.used.items() if j > most - self._data.extra_copies])
        if most is not None and self._problem.rules.parallel:
            narrowed.add(self._model.count <= most)
        return narrowed


def variables_in(constraint: Any) -> list[int]:
    """By index, if it is of a kind that a line's model is likely to have. Reading a kind that it lacks changes it."""
    found = list(constraint.enforcement_literal)
    if constraint.has_linear():
        found += constraint.linear.vars
    for kind in ("exactly_one", "at_most_one", "bool_and", "bool_or", "bool_xor"):
        if getattr(constraint, f"has_{kind}")():
            found += getattr(constraint, kind).literals
    for kind in ("int_prod", "int_div", "int_mod", "lin_max"):
        if getattr(constraint, f"has_{kind}")():
            relation = getattr(constraint, kind)
            found += [index for side in (relation.target, *relation.exprs) for index in side.vars]
    return [max(literal, -literal - 1) for literal in found]


def _next(updates: SimpleQueue[Update | None]) -> Update | None:
    try:
        return updates.get(timeout=POLL_SECONDS)
    except Empty:
        return Update()


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Any], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self)
