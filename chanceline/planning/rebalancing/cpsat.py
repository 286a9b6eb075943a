"""Find the fewest moves with CP-SAT. The model relaxes the problem, so it is tightened until its answer holds."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from ortools.sat.python import cp_model

from chanceline.least_cost.moves.best import FewestMoves
from chanceline.planning.rebalancing.model import MovesModel

_POLL_SECONDS = 0.02


def prepare() -> None:
    """Importing this module was all that it took."""


def solve(best: FewestMoves) -> None:
    def poll() -> None:
        if best.should_stop():
            raise TimeoutError

    gaps, refused = [1] * (len(best.today) + 1), list[list[int]]()
    with suppress(TimeoutError):
        while True:
            model = MovesModel(best.problem, best.problem.loads(best.today), best.stations, gaps, poll)
            for load in refused:
                model.cut_off(load)
            model.native.add_linear_constraint(model.moves, best.lower_bound, best.moves - 1)
            solver, status = _run(model, best)
            if status == cp_model.INFEASIBLE:
                best.prove(best.moves)
            elif status == cp_model.MODEL_INVALID:
                raise RuntimeError(f"CP-SAT rejected the model: {model.native.validate()} Please report this.")
            elif status == cp_model.UNKNOWN:
                best.clock.stop("time" if best.should_stop() else "memory")
            else:
                best.prove(math.ceil(solver.best_objective_bound - 1e-6))
                _take_answer(model, solver, best, gaps, refused)
            poll()


def _take_answer(
    model: MovesModel, solver: cp_model.CpSolver, best: FewestMoves, gaps: list[int], refused: list[list[int]]
) -> None:
    """Offer the plan if it is valid. Otherwise add slots to the gaps that need them, and refuse its overloads."""
    opened = [slot for slot in model.slots if solver.value(slot.is_open)]
    loads = [[task for task, x in slot.x.items() if solver.value(x)] for slot in opened]
    valid = True
    for slot, load in zip(opened, loads, strict=True):
        if slot.gap is not None and solver.value(slot.is_pool):
            gaps[slot.gap], valid = gaps[slot.gap] + 1, False
        elif not best.problem.allows(load):
            refused.append(load)
            valid = False
    if valid:
        best.offer(loads)


def _run(model: MovesModel, best: FewestMoves) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = int(best.clock.limits.threads)
    solver.parameters.catch_sigint_signal = False  # it would leave Ctrl-C fatal for the rest of the process
    solver.parameters.presolve_inclusion_work_limit = 0  # this presolve step has lost optima on large coefficients
    solver.parameters.cp_model_probing_level = 0
    # Python handles Ctrl-C on the main thread only, so that thread must stay out of the solver.
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(solver.solve, model.native)
        try:
            while not best.should_stop() and not outcome.done():
                wait([outcome], _POLL_SECONDS)
        finally:
            while not outcome.done():  # a request made before the solve has begun is lost
                solver.stop_search()
                wait([outcome], _POLL_SECONDS)
    return solver, outcome.result()
