"""The fewest stations that all finish in the same cycle with a given chance."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from chanceline.compiled.jit import announcing_compilation
from chanceline.compiled.line import View
from chanceline.core.conflicts import name_conflict
from chanceline.core.errors import InputError, listing
from chanceline.core.features import features_named, require_handled
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, as_plan, check_plan, is_planned_on_averages, why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.run import Limits, Run
from chanceline.core.task import Task, TaskId
from chanceline.least_cost.bounds import least_risks, least_z
from chanceline.least_cost.budget import REMEDY, BudgetSearch
from chanceline.least_cost.columns import ColumnGeneration
from chanceline.least_cost.work import spend
from chanceline.methods import MethodLike, load_method, method_name, require_method_handles, run_method
from chanceline.planning import polish
from chanceline.planning.metrics import planned_chance

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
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
    require_handled(problem_of(line).features, _HANDLES, "--line-alpha")
    if not problem_of(line).varies:
        return replace(run_method(line, method, lambda: Run(line, limits, progress), initial_plan), line_alpha=chance)
    clock, budget = Run(line, limits), budget_for(chance)
    require_method_handles(line, method)
    strict = _strict(line, budget)
    given = None if initial_plan is None else _checked_start(line, initial_plan, budget)
    if why_infeasible(strict):
        reason, name = _why_not_alone(line, strict), method_name(method)
        return Result(line, name, "infeasible", None, None, clock.seconds, message=reason, line_alpha=chance)
    with clock.paused():
        prepare()
        load_method(method)
    share = replace(limits, seconds=min(_MOST_METHOD_SECONDS, clock.seconds_left * _METHOD_SHARE))
    first = run_method(strict, method, lambda: Run(strict, share), given, partial(_name_cause, line, clock))
    if first.status == "infeasible":
        return replace(first, line=line, line_alpha=chance, seconds=clock.seconds)
    run = Run(strict, clock.limits_left, progress)
    with run.interruptible():
        run.prove(first.lower_bound or 1)
        if given is not None:
            run.offer(run.problem.loads(given))
        if first.stopped_by == "interrupt":
            run.stop("interrupt")
        BudgetSearch(run, budget).solve(None if first.plan is None else run.problem.loads(first.plan))
    if run.infeasible:
        run.message += _whose_chances(line)
    return replace(run.result(first.method), line=line, line_alpha=chance, seconds=clock.seconds)


def _strict(line: Line, budget: float) -> Line:
    """The line at the highest alpha that each station of any plan within the budget reaches."""
    time = problem_of(line).time
    late = -math.expm1(-budget) / min(time.mix)  # the rarest product may run late far more often than the mix does
    rounding = 0 if time.curve.is_normal else 1e-6  # another curve rounds its z
    least = least_z(-math.log1p(-min(late, 0.5))) - rounding
    strict = line.replace(z=max(line.normal_z, Fraction(math.floor(least * 10**9), 10**9)))
    # A station's copies must still follow from the line's own alpha.
    return strict if problem_of(strict).copies_needed == problem_of(line).copies_needed else line


def _whose_chances(line: Line) -> str:
    """To follow a message that gives a chance."""
    return " With --fit average, the target and these chances are for averaged times." * is_planned_on_averages(line)


def _why_not_alone(line: Line, strict: Line) -> str:
    """Some task cannot be a station of `strict`. The target is blamed unless the line fails without it too."""
    too_risky = [task.id for task in line.tasks if not strict.fits([task.id])]
    if reason := why_infeasible(line):
        return reason + " The target of --line-alpha may ask for more." * bool(too_risky and strict.z > line.z)
    chances = [f"{task} ({math.floor(planned_chance(line, ((task,),)) * 1e6) / 1e6:g})" for task in too_risky]
    return (
        "No plan exists: even alone at a station, these tasks finish in time with a chance below the target of "
        f"--line-alpha: {listing(chances)}. {REMEDY}{_whose_chances(line)}"
    )


def _name_cause(line: Line, clock: Run, strict: Run, solver: Callable[[Run], None]) -> str:
    """The rules conflict in the `strict` run. The target is blamed too, unless they conflict without it."""
    if strict.line.z == line.z:
        return name_conflict(strict, solver)
    seconds = min(_MOST_METHOD_SECONDS, clock.seconds_left / 2)
    own = Run(line, replace(clock.limits, seconds=seconds), enough=problem_of(line).most_stations)
    solver(own)
    return name_conflict(own, solver) if own.infeasible else name_conflict(strict, solver, "--line-alpha")


def _checked_start(line: Line, initial_plan: Iterable[Iterable[TaskId]], budget: float) -> Plan:
    plan = as_plan(initial_plan)
    if not (faults := check_plan(line, plan)):
        chance = planned_chance(line, plan)
        if chance < math.exp(-budget):
            faults = [f"All its stations finish with a chance of only {chance:.6g}.{_whose_chances(line)}"]
    if faults:
        raise InputError(f"The initial plan is not valid. {' '.join(faults[:5])} Correct it or leave it out.")
    return plan


@cache
def prepare() -> None:
    """Compile or load everything, before the clock starts."""
    problem = problem_of(Line([Task(i, 1, sd=1) for i in range(3)], cycle_time=5, z=1))
    arrays = View(problem).arrays
    polish.prepare()
    with announcing_compilation():
        columns = ColumnGeneration(problem, arrays, 1.0, 100)
        spend(columns.improve([least_risks(arrays)], 2), 10_000, lambda: False)
