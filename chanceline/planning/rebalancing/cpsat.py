"""Find the fewest moves with CP-SAT. The model relaxes the problem, so it is tightened until its answer holds."""

import math
from contextlib import suppress

from ortools.sat.python import cp_model

from chanceline.least_cost.moves.best import FewestMoves
from chanceline.models.cpsat.common import new_solver, solve_until
from chanceline.planning.rebalancing.model import MovesModel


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
            solver = new_solver(best.clock.limits.threads, {"cp_model_probing_level": 0})
            status = solve_until(best.should_stop, solver, model.native)
            if status == cp_model.INFEASIBLE:
                best.prove(best.moves)
            elif status == cp_model.UNKNOWN:
                poll()
                best.clock.stop("memory")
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
