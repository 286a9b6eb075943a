"""Solving a model that a user's function has built, within a run."""

import sys
import time
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.run import Run
from chanceline.models.backends import process
from chanceline.models.data import ModelData, Poll, polling
from chanceline.models.exact.loop import ObjectiveLoop, whole_bound
from chanceline.models.exact.method import begin
from chanceline.models.options import MipOptions
from chanceline.models.solvers import find_solver

NOT_DECLARED_EXACT = "The model is solved. Its bound is not used, since the method is not declared exact."


def prepare(options: MipOptions) -> None:
    process.warm_up(find_solver(options.solver).backend)


def solve_custom(run: Run, built: object, options: MipOptions, *, exact: bool) -> None:
    """`built` is a Pyomo model with `x[task_id, station]`, or a CP-SAT model and such a mapping of its variables.

    Each plan is checked, and an overloaded station is cut off. `exact` declares that the model minimises the number
    of stations, and loses no plan that has room on those which it offers. Only then does its bound count.
    """
    begin(run)
    run.stats["build_seconds"] = round(run.seconds, 6)
    with polling(run) as poll:
        started = time.perf_counter()
        model = _adopt(run, built, options, poll)
        run.stats.update(model.size, max_stations=len(model.places.stations))
        run.stats["build_seconds"] = round(run.stats["build_seconds"] + time.perf_counter() - started, 6)
        most = ModelData(run.line, len(model.places.stations)).most_count

        def note_progress() -> None:
            if loop.plan is not None:
                run.offer(loop.plan)
            if exact:
                run.prove(whole_bound(min(loop.bound, most + 1)))

        loop = ObjectiveLoop(run, model, poll, note_progress)
        loop.solve()
        if loop.solved and not run.proven:
            run.message = _verdict(len(model.places.stations), has_plan=loop.plan is not None, exact=exact)


def _verdict(stations: int, *, has_plan: bool, exact: bool) -> str:
    if not has_plan:
        return f"The model has no solution on its {stations} stations. Offer it more, or check its constraints."
    return "The model is solved, but its objective does not prove the count." if exact else NOT_DECLARED_EXACT


def _adopt(run: Run, built: Any, options: MipOptions, poll: Poll) -> Any:
    """A model's library is loaded already, and the other one need not be."""
    pyomo, cp_model = sys.modules.get("pyomo.core"), sys.modules.get("ortools.sat.python.cp_model")
    if pyomo and isinstance(built, pyomo.ConcreteModel) and isinstance(built.component("x"), pyomo.Var):
        from chanceline.models.exact.mip import PyomoModel

        run.stats["solver"] = find_solver(options.solver).name
        return PyomoModel(built, run.problem, options, poll)
    if cp_model and isinstance(built, tuple) and len(built) == 2 and isinstance(built[0], cp_model.CpModel):
        from chanceline.models.cpsat.solver import CpSatModel

        run.stats["solver"] = "cpsat"
        return CpSatModel(*built, run.problem, options.native)
    raise InputError(
        f"The method returned an object of type {type(built).__name__}. Return a Pyomo ConcreteModel with a "
        "variable x[task_id, station], or a pair of a CP-SAT model and a dict x[task_id, station] of its variables."
    )
