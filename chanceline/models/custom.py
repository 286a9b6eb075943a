"""Solving a model that a user's function has built, within a run."""

import sys
import time
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.plan import load_faults
from chanceline.core.problem import Problem
from chanceline.core.run import Run
from chanceline.core.wording import counted
from chanceline.models.backends import process
from chanceline.models.data import ModelData, Poll, polling
from chanceline.models.exact.loop import ObjectiveLoop, whole_bound
from chanceline.models.exact.method import begin
from chanceline.models.options import MipOptions
from chanceline.models.solvers import find_solver
from chanceline.models.tightening.warm_start import Loads

NOT_DECLARED_EXACT = "The model is solved. Its bound is not used, since the method is not declared exact."
HAIR = 1e-5  # of the cycle time. A solver's tolerance can let in an overload this small, whatever the model says.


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
        model = adopt(run.problem, built, options, poll)
        run.stats["solver"] = "cpsat" if isinstance(built, tuple) else find_solver(options.solver).name
        run.stats.update(model.size, max_stations=len(model.places.stations))
        run.stats["build_seconds"] = round(run.stats["build_seconds"] + time.perf_counter() - started, 6)
        most = ModelData(run.line, len(model.places.stations)).most_count

        def note_progress() -> None:
            if loop.plan is not None:
                run.offer(loop.plan)
            if exact:
                run.prove(whole_bound(min(loop.bound, most + 1)))

        loop = ObjectiveLoop(run, model, poll, note_progress)
        try:
            loop.solve()
            if loop.solved and not run.proven:
                run.message = _verdict(len(model.places.stations), has_plan=loop.plan is not None, exact=exact)
        finally:  # the time limit leaves by way of the poll
            _tell_of_repairs(run, loop.refused)


def _tell_of_repairs(run: Run, refused: list[Loads]) -> None:
    """The cuts make even a model with no load constraint end on a valid plan, so its author must hear of them."""
    problem, line = run.problem, run.line

    def is_wrong(load: list[int]) -> bool:
        return problem.breach(load) > HAIR

    wrong = [plan for plan in refused if any(map(is_wrong, plan))]
    run.stats["model_repairs"] = len(wrong)
    if wrong:
        first = problem.trimmed(wrong[0])
        run.stats["model_offered"] = list(map(list, problem.by_id(first)))
        number, load = next((number, load) for number, load in enumerate(first, 1) if is_wrong(load))
        told = (
            f"The model was repaired {counted(len(wrong), 'time')}: it offered overloaded stations, and chanceline cut "
            f"them off. In its first such plan, station {number} {next(load_faults(line, load))}. If the model is not "
            "meant as a relaxation, correct its load constraint. `chanceline formulations` tests it."
        )
        run.message = f"{told} {run.message}".strip()


def _verdict(stations: int, *, has_plan: bool, exact: bool) -> str:
    if not has_plan:
        return f"The model has no solution on its {stations} stations. Offer it more, or check its constraints."
    return "The model is solved, but its objective does not prove the count." if exact else NOT_DECLARED_EXACT


def adopt(problem: Problem, built: Any, options: MipOptions, poll: Poll) -> Any:
    """What a user's function returned, joined to its solver."""
    # A model's library is loaded already, and the other one need not be.
    pyomo, cp_model = sys.modules.get("pyomo.core"), sys.modules.get("ortools.sat.python.cp_model")
    if pyomo and isinstance(built, pyomo.ConcreteModel) and isinstance(built.component("x"), pyomo.Var):
        from chanceline.models.exact.mip import PyomoModel

        return PyomoModel(built, problem, options, poll)
    if cp_model and isinstance(built, tuple) and len(built) == 2 and isinstance(built[0], cp_model.CpModel):
        from chanceline.models.cpsat.solver import CpSatModel

        return CpSatModel(*built, problem, options.native)
    raise InputError(
        f"The method returned an object of type {type(built).__name__}. Return a Pyomo ConcreteModel with a "
        "variable x[task_id, station], or a pair of a CP-SAT model and a dict x[task_id, station] of its variables."
    )
