"""The fewest stations that all finish in the same cycle with a given chance."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cache

from chanceline.bbr.kernels.jit import announcing_compilation
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, as_plan, check_plan, why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task, TaskId
from chanceline.methods import MethodLike, run_method
from chanceline.planning import polish
from chanceline.planning.metrics import plan_figures
from chanceline.planning.risk.bounds import least_risks, least_z
from chanceline.planning.risk.budget import BudgetSearch
from chanceline.planning.risk.columns import ColumnGeneration
from chanceline.planning.risk.shop import shop_of
from chanceline.planning.risk.work import spend

TOLERANCE = 1e-9  # a plan's chance may fall short of the target by this part of it

_METHOD_SHARE, _MOST_METHOD_SECONDS = 0.05, 3.0


def budget_for(chance: float) -> float:
    """The most risk that a plan may have. Half the tolerance is left for rounding."""
    return -math.log(chance) + TOLERANCE / 2


def solve_for_target(
    line: Line,
    chance: float,
    method: MethodLike,
    limits: Limits,
    initial_plan: Iterable[Iterable[TaskId]] | None,
    progress: Callable[[Progress], object] | None,
) -> Result:
    """The method solves the line as if each station alone had to reach the chance. That gives a bound and a start."""
    if not problem_of(line).varies:
        return replace(run_method(line, method, lambda: Run(line, limits, progress), initial_plan), line_alpha=chance)
    budget = budget_for(chance)
    strict = line.replace(z=max(line.z, Fraction(math.floor(least_z(budget) * 10**9), 10**9)))
    if problem_of(strict).copies_needed != problem_of(line).copies_needed:
        strict = line  # a station's copies follow from the line's own alpha
    given = None if initial_plan is None else _checked_start(line, initial_plan, budget)
    if not why_infeasible(strict):
        prepare()
    share = min(_MOST_METHOD_SECONDS, math.inf if limits.seconds is None else limits.seconds * _METHOD_SHARE)
    first = run_method(strict, method, lambda: Run(strict, replace(limits, seconds=share)), given)
    if first.status == "infeasible":
        return replace(first, line=line, line_alpha=chance)
    left = None if limits.seconds is None else max(limits.seconds - first.seconds, 0)
    run = Run(strict, replace(limits, seconds=left), progress)
    with run.interruptible():
        run.prove(first.lower_bound or 1)
        if given is not None:
            run.offer(run.problem.loads(given))
        if first.stopped_by == "interrupt":
            run.stop("interrupt")
        BudgetSearch(run, budget).solve(None if first.plan is None else run.problem.loads(first.plan))
    result = run.result(first.method)
    return replace(result, line=line, line_alpha=chance, seconds=first.seconds + result.seconds)


def _checked_start(line: Line, initial_plan: Iterable[Iterable[TaskId]], budget: float) -> Plan:
    plan = as_plan(initial_plan)
    if not (faults := check_plan(line, plan)):
        chance = plan_figures(line, plan).all_stations_chance
        faults = [f"All its stations finish with a chance of only {chance:.6g}."] * (chance < math.exp(-budget))
    if faults:
        raise InputError(f"The initial plan is not valid. {' '.join(faults[:5])} Correct it or leave it out.")
    return plan


@cache
def prepare() -> None:
    """Compile or load everything, before the clock starts."""
    problem = problem_of(Line([Task(i, 1, sd=1) for i in range(3)], cycle_time=5, z=1))
    shop = shop_of(problem)
    polish.prepare()
    with announcing_compilation():
        columns = ColumnGeneration(problem, shop, 1.0, 100)
        spend(columns.improve([least_risks(shop)], 2), 10_000, lambda: False)
