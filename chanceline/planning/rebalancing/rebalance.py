"""`rebalance`: repair today's plan with the fewest moves, on more stations if it must, and then make it safe."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module

from chanceline import methods
from chanceline.compiled import on_demand
from chanceline.compiled.line import View
from chanceline.core.errors import InputError, listing, require_count
from chanceline.core.features import features_named
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import Plan, as_plan, check_plan, in_working_order, why_infeasible
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.core.task import TaskId
from chanceline.least_cost.annealing import Annealer
from chanceline.least_cost.moves.best import FewestMoves
from chanceline.least_cost.work import spend
from chanceline.planning import polish
from chanceline.planning.rebalancing.moves import Rebalancing
from chanceline.planning.solve import within

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
METHODS = {"search": "least_cost.moves.search", "cpsat": "planning.rebalancing.cpsat"}

_SHARE_FOR_A_REPAIR = 0.2  # of the time limit, before `bbr` is asked for a plan
_REPAIR_SECONDS_PER_TASK = 0.005  # and at most this, for 50 to 200 tasks
_SHARE_FOR_THE_COUNT = 0.3  # of the time left, for each further try at a number of stations
_UNPROVEN_COUNT = "The fewest stations found are {}, but fewer may do. Try a longer --time-limit, or give --stations."
_HEATS = 1.0, 0.25
_WORK_PER_TASK = 5_000
_POLISHING_SECONDS_PER_TASK = 0.001


def rebalance(
    line: Line,
    today: Iterable[Iterable[TaskId]],
    stations: int | None = None,
    *,
    method: str = "search",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[int, int], object] | None = None,
) -> Rebalancing:
    """Find a valid plan on at most `stations` that moves the fewest tasks from `today`'s plan, and of those a safe one.

    `stations` defaults to today's count, or to the fewest that will do if that is more. Today's stations keep their
    order. Any of them may close and new ones may open anywhere, so renumbering moves nothing. Today's plan may
    overload stations, break precedence and rules, and lack new tasks. Placing a new task is not a move.

    `method` is "search", or "cpsat" for a CP-SAT model, which is slower on all but small lines.
    `progress` is called with the fewest moves so far and their lower bound. Ctrl-C returns the best so far.
    """
    require_line(line, "rebalance", _HANDLES)
    check_settings(stations, method)
    whole = Run(line, Limits(time_limit, threads, memory_limit))
    problem, old = whole.problem, _known_tasks(line, today)
    kept = problem.trimmed(problem.loads(old))
    wanted = problem.count(kept) if stations is None else int(stations)
    if not check_plan(line, old) and problem.count(kept) <= wanted:
        plan = in_working_order(line, problem.by_id(kept))
        unchanged = Result(line, method, "optimal", plan, 1, 0.0, stations_allowed=wanted)
        return _as_rebalancing(unchanged, whole, method, old, 0)
    if why_infeasible(line):
        return _as_rebalancing(within(methods.solve(line), wanted), whole, method, old)
    with on_demand.if_small(line):
        return _search(whole, method, old, stations, wanted, progress)


def _search(
    whole: Run, method: str, old: Plan, stations: int | None, wanted: int, progress: Callable[[int, int], object] | None
) -> Rebalancing:
    line, problem = whole.line, whole.problem
    with whole.paused():
        solver = load(method)
    left = whole.seconds_left
    reserved = min(left / 10, _POLISHING_SECONDS_PER_TASK * max(len(line.tasks), 100))
    clock = Run(line, replace(whole.limits, seconds=left - (reserved if left < math.inf else 0)))

    def attempt(count: int, patience: float = math.inf, plan: Plan | None = None) -> FewestMoves:
        best = FewestMoves(clock, old, count, progress, patience)
        if plan:
            best.offer(problem.loads(plan))
        with clock.interruptible():
            solver(best)
            if best.plan and not clock.interrupted and whole.seconds_left:
                _make_safer(best, whole.should_stop)
        return best

    best, fewest = _on_enough_stations(clock, attempt, wanted, may_add=stations is None)
    stopped_by = clock.result(method).stopped_by
    if best is None:
        allowed = wanted if stations else max(wanted, fewest.lower_bound or 0)
        return _as_rebalancing(within(replace(fewest, stopped_by=stopped_by), allowed), whole, method, old)
    used = problem.count(problem.loads(best.plan))  # may be fewer than the first plan had
    found = replace(
        fewest,
        status="optimal" if best.proven else "feasible",
        plan=best.plan,
        stations_allowed=max(wanted, used),
        stopped_by="finished" if best.proven and stopped_by != "interrupt" else stopped_by,
        message=_UNPROVEN_COUNT.format(used) if used > max(wanted, fewest.lower_bound or 0) else "",
    )
    return _as_rebalancing(found, whole, method, old, best.lower_bound)


def _on_enough_stations(
    clock: Run, attempt: Callable[..., FewestMoves], wanted: int, may_add: bool
) -> tuple[FewestMoves | None, Result]:
    """The attempt that found a plan, if any did, and what is known of the fewest stations."""
    line, problem = clock.line, clock.problem
    if problem.time.fewest_cycles() <= wanted and not View(problem).is_hopeless:
        size = min(max(len(line.tasks), 50), 200)
        patience = min(_SHARE_FOR_A_REPAIR * clock.seconds_left, _REPAIR_SECONDS_PER_TASK * size)
        if (best := attempt(wanted, patience)).plan:
            return best, Result(line, "", "feasible", best.plan, 1, 0.0)
    share = 0 if clock.interrupted else clock.seconds_left * _SHARE_FOR_THE_COUNT
    fewest = methods.run_method(line, "bbr", lambda: _UntilEnough(line, replace(clock.limits, seconds=share), wanted))
    if fewest.stopped_by == "interrupt":
        clock.stop("interrupt")
    if fewest.lower_bound is None or (fewest.lower_bound > wanted and not may_add):
        return None, fewest
    count = max(wanted, fewest.lower_bound)
    while fewest.stations is None or fewest.stations > count:
        if (best := attempt(count, clock.seconds_left * _SHARE_FOR_THE_COUNT if may_add else math.inf)).plan:
            return best, fewest
        if best.proven:
            fewest = replace(fewest, lower_bound=count + 1)
        if not may_add or (fewest.stations is None and (clock.should_stop() or count >= problem.most_stations)):
            return None, fewest
        count = fewest.stations or count + 1
    return attempt(count, plan=fewest.plan), fewest


def check_settings(stations: int | None, method: str) -> None:
    if stations is not None:
        require_count(stations, "number of stations (--stations)")
    if method not in METHODS:
        raise InputError(f"rebalance has no method {method!r}. Give {' or '.join(METHODS)}.")


def load(method: str) -> Callable[[FewestMoves], None]:
    """Import and compile what a method needs, before the clock starts."""
    module = import_module(f"chanceline.{METHODS[method]}")
    methods.load_method("bbr")
    polish.prepare()
    module.prepare()
    return module.solve


def _make_safer(best: FewestMoves, should_stop: Callable[[], bool]) -> None:
    """Anneal among the plans that move no more tasks."""
    annealer = Annealer(best.problem, best.line, best.problem.loads(best.plan), best.stations, home=best.homes())
    for heat in _HEATS:
        spend(annealer.cool(_WORK_PER_TASK * len(best.problem.tasks), heat), math.inf, should_stop)
    best.offer(annealer.plan)


class _UntilEnough(Run):
    """Ends with the first plan on so many stations. Unlike `Run(enough=...)`, it goes on if they are too few."""

    def __init__(self, line: Line, limits: Limits, enough: int) -> None:
        super().__init__(line, limits)
        self._enough = enough

    def should_stop(self) -> bool:
        return super().should_stop() or (self.stations is not None and self.stations <= self._enough)


def _known_tasks(line: Line, today: Iterable[Iterable[TaskId]]) -> Plan:
    plan, positions = as_plan(today), problem_of(line).positions
    counts = Counter(task for load in plan for task in load)
    if twice := [task for task, count in counts.items() if count > 1]:
        raise InputError(f"Today's plan holds these tasks more than once: {listing(twice)}. Give each one station.")
    if not counts.keys() & positions:
        raise InputError("Today's plan holds no task of this line. Check that its task ids are the line's.")
    if gone := [task for task in counts if task not in positions]:
        warnings.warn(
            f"These tasks of today's plan are not in the line, and are left out: {listing(gone)}.", stacklevel=3
        )
    return tuple(tuple(task for task in load if task in positions) for load in plan)


def _as_rebalancing(
    result: Result, clock: Run, method: str, today: Plan, moves_lower_bound: int | None = None
) -> Rebalancing:
    pooled = problem_of(result.line).time.fewest_cycles()
    bound = result.lower_bound and max(result.lower_bound, pooled)
    bare = replace(result, method=method, lower_bound=bound, seconds=clock.seconds, stats={}, history=())
    return Rebalancing(**vars(bare), today=today, moves_lower_bound=moves_lower_bound)
