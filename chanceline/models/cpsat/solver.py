"""The method that solves the squared model with CP-SAT."""

import math
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from ortools.sat.python import cp_model

from chanceline.core.errors import InputError
from chanceline.core.files import replacing
from chanceline.core.run import Run
from chanceline.models.cpsat.model import SquaredModel
from chanceline.models.data import ModelData
from chanceline.models.exact.loop import POLL_SECONDS, Update
from chanceline.models.exact.method import ModelSpec, solve_model
from chanceline.models.options import ModelOptions, Native


def prepare(options: ModelOptions) -> None:
    new_solver(1, options.native)  # a wrong option is an error even if no model is needed


def model(name: str, options: ModelOptions, *, for_file: bool = False) -> ModelSpec:
    return ModelSpec(name, partial(CpSat, options), options.tight)


def solve(run: Run, options: ModelOptions) -> None:
    run.stats["solver"] = "cpsat"
    solve_model(run, model("cpsat", options))


class CpSat:
    """The `Relaxation` that the exact loop works on."""

    def __init__(self, options: ModelOptions, data: ModelData) -> None:
        self._options, self._data, self._model = options, data, SquaredModel(data)
        self.native = self._model.native
        self._objective = str(self.native.proto.objective)

    def reread(self) -> None:
        if not self.native.has_objective() or str(self.native.proto.objective) != self._objective:
            raise InputError("The objective was changed, but a Result counts stations. Solve `native` yourself.")
        if fault := self.native.validate():
            raise InputError(f"CP-SAT rejects the model: {fault}. Correct the rows that were added.")

    @property
    def size(self) -> dict[str, int]:
        proto = self.native.proto
        nonzeros = sum(map(_terms, proto.constraints))
        return {"variables": len(proto.variables), "rows": len(proto.constraints), "nonzeros": nonzeros}

    def cut_off(self, load: Sequence[int]) -> None:
        for j in self._data.stations:
            if all(j in self._data.windows[i] for i in load):
                self.native.add_bool_or([~self.x(i, j) for i in load])

    def x(self, task: int, station: int) -> Any:
        return self._model.x[task][station]

    def add(self, row: Any) -> None:
        if not isinstance(row, cp_model.BoundedLinearExpression):
            raise InputError(f"{row!r} is not a row. Compare sums of model.x(task, station) with <=, >= or ==.")
        self.native.add(row)

    def write(self, path: Path) -> None:
        if path.suffix not in (".pb", ".pbtxt", ".txt"):
            raise InputError(f"Cannot write a CP-SAT model to {path}. End the name in .pbtxt for text, or in .pb.")
        with replacing(path) as draft:
            if not self.native.export_to_file(str(draft)):
                raise OSError("CP-SAT could not write it")

    def lp_value(self) -> float:
        raise InputError("The cpsat model is not linear, so it has no LP relaxation. Use slack, mltt, nonlinear or la.")

    def search(self, stations: int, threads: int, seconds: float) -> Generator[Update, None, None]:
        narrowed = self.native.clone()
        closed = [narrowed.get_bool_var_from_proto_index(v.index) for j, v in self._model.used.items() if j > stations]
        narrowed.add_bool_and([~used for used in closed])
        reports: SimpleQueue[Update | None] = SimpleQueue()
        # On a tight model a lone worker proves more by propagation than with an LP. Several workers try both.
        chosen: Native = {"linearization_level": 0} if self._options.tight and threads == 1 else {}
        solver = new_solver(threads, chosen | self._options.native)
        solver.best_bound_callback = lambda bound: reports.put(Update(bound))
        listener = _Listener(lambda solution: reports.put(Update(loads=self._loads(solution))))
        # Python handles Ctrl-C on the main thread only, so that thread must stay out of the solver.
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(solver.solve, narrowed, listener)
            outcome.add_done_callback(lambda _: reports.put(None))
            try:
                while (report := _next(reports)) is not None:
                    yield report
            finally:
                while not outcome.done():  # a request made before the solve has begun is lost
                    solver.stop_search()
                    wait([outcome], POLL_SECONDS)
        yield self._last_report(solver, outcome.result())

    def _last_report(self, solver: cp_model.CpSolver, status: Any) -> Update:
        if status == cp_model.OPTIMAL:  # perhaps only within a gap that an option allows
            return Update(solver.best_objective_bound, self._loads(solver))
        if status == cp_model.INFEASIBLE:
            return Update(math.inf)
        if status == cp_model.MODEL_INVALID and self._options.native:
            raise InputError(f"CP-SAT rejects an option: {solver.solution_info()}. Correct solver-options.")
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {self.native.validate()} Please report this.")
        if self._options.native:
            return Update(stopped="evaluations")
        raise MemoryError  # the one limit that CP-SAT sets for itself

    def _loads(self, solution: Any) -> list[list[int]]:
        return [[i for i in tasks if solution.value(self.x(i, j))] for j, tasks in self._data.at.items()]


def new_solver(threads: int, native: Native | None = None) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = int(threads)
    solver.parameters.catch_sigint_signal = False  # it would leave Ctrl-C fatal for the rest of the process
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has lost optima on large coefficients
    for name, value in (native or {}).items():
        if not (hasattr(solver.parameters, name) and solver.parameters.merge_text_format(f"{name}: {value}")):
            raise InputError(f"CP-SAT rejects the option {name}={value}. Look it up in sat_parameters.proto.")
    solver.parameters.log_to_stdout = False  # which is for results
    solver.log_callback = partial(print, file=sys.stderr)
    return solver


def _terms(row: Any) -> int:
    """The variables in a row, of the kinds that the model has. Reading a kind that a row lacks would change the row."""
    count = len(row.enforcement_literal)
    if row.has_linear():
        return count + len(row.linear.vars)
    for kind in ("exactly_one", "at_most_one", "bool_and", "bool_or"):
        if getattr(row, f"has_{kind}")():
            return count + len(getattr(row, kind).literals)
    return count + (1 + len(row.int_prod.exprs) if row.has_int_prod() else 0)


def _next(reports: SimpleQueue[Update | None]) -> Update | None:
    try:
        return reports.get(timeout=POLL_SECONDS)
    except Empty:
        return Update()


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Any], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self)
