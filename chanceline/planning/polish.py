"""Among the plans with as many stations, find the safest, or the evenest when no task varies."""

from collections.abc import Callable
from dataclasses import replace

from chanceline.compiled.jit import warm_up
from chanceline.compiled.line import MOST_COPIES, View
from chanceline.core.features import features_named, require_handled
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import is_planned_on_averages
from chanceline.core.result import Result
from chanceline.core.run import Limits, Run, checked
from chanceline.core.task import Task
from chanceline.least_cost.improving import Improver
from chanceline.least_cost.work import spend

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
_SECONDS_PER_WORK = 80e-9  # with room to spare on a laptop
_SMALL, _OFTEN_EASY, _PROVABLE = 25, 40, 64  # numbers of tasks
_EXACT_WIDTH = 200_000
_QUICK_PROOF = 80_000  # work


def work_for(size: int) -> int:
    """Polishing is limited by work and not by time, so that it repeats exactly."""
    return 1_400_000 + 20_000 * min(max(size, 100), 1_000)


def time_to_reserve(size: int, limit: float) -> float:
    """The part of a time limit that the search for the fewest stations leaves to polishing."""
    return min(work_for(size) * _SECONDS_PER_WORK, limit / 4)


def polished(result: Result, seconds: float) -> Result:
    """The result with the safest plan on its own number of stations, or on its `stations_allowed`."""
    require_handled(problem_of(result.line).features, _HANDLES, "Polishing", "Give --no-polish.")
    if result.plan is None or result.stations is None or result.stopped_by == "interrupt":
        return result
    clock, problem = Run(result.line, Limits(max(seconds, 0))), problem_of(result.line)
    if clock.should_stop() or max(problem.copies_needed) > MOST_COPIES:
        return replace(result, safest_proven=False)
    with clock.interruptible():
        stations = min(result.stations_allowed or result.stations, problem.most_stations)
        best = Improver(problem, View(problem).arrays, problem.loads(result.plan), stations)
        _polish(best, clock.should_stop)
    # The safest plan for averaged times need not be the safest for real units, whose chance is the one shown.
    proven = best.proven and not (problem.varies and is_planned_on_averages(result.line))
    result = replace(result, plan=checked(result.line, best.plan), safest_proven=proven)
    if result.max_stations is None:
        result = replace(result, status="optimal" if result.stations == result.lower_bound else "feasible")
    if clock.result("").stopped_by == "interrupt":
        result = replace(result, stopped_by="interrupt")
    return replace(result, seconds=result.seconds + clock.seconds)


def _polish(best: Improver, should_stop: Callable[[], bool]) -> None:
    size = len(best.problem.tasks)
    work = work_for(size)
    if size <= _OFTEN_EASY:
        # This is quicker than annealing where it succeeds, and needs no other kernel.
        spend(best.prove(_EXACT_WIDTH), _QUICK_PROOF, should_stop)
    if size <= _PROVABLE and not best.proven:
        # A good plan first lets the exact search discard more.
        work -= spend(best.improve(), 8_000 * size, should_stop)
        work -= spend(best.prove(_EXACT_WIDTH), work * (0.8 if size <= _SMALL else 0.25), should_stop)
    if not best.proven:
        spend(best.improve(), work, should_stop)


@warm_up
def prepare() -> None:
    """Compile or load everything, before the clock starts."""
    problem = problem_of(Line([Task(i, 1, sd=i) for i in range(9)], cycle_time=20, z=1))
    best = Improver(problem, View(problem).arrays, [[0, 1, 2, 3], [4, 5, 6], [7, 8]], 3)
    spend(best.improve(), 2_000, lambda: False)
    spend(best.prove(1), 2_000, lambda: False)
