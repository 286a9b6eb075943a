"""The planner's ways to solve a line. Each runs a method for the stations, and then finds the safest plan on them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from inspect import unwrap

from chanceline import methods
from chanceline.compiled import on_demand
from chanceline.core.errors import InputError, require_count
from chanceline.core.line import Line, require_line
from chanceline.core.numbers import Number, decimal_text, exact
from chanceline.core.plan import why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.core.task import TaskId
from chanceline.core.wording import counted
from chanceline.methods import MethodLike
from chanceline.planning.assumptions import held_against_readings


@held_against_readings
def solve(
    line: Line,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    initial_plan: Iterable[Iterable[TaskId]] | None = None,
    progress: Callable[[Progress], object] | None = None,
    polish: bool | None = None,
    line_alpha: Number | None = None,
) -> Result:
    """Find the fewest stations for a line, and the safest plan on them.

    `method` is written `NAME[:option[=value]]...`, or is a function of your own. `time_limit` is in seconds, None for
    no limit, and `memory_limit` is in megabytes, for BBR's search. The result never has more stations than
    `initial_plan`. `progress` is called whenever the count or its bound improves. Ctrl-C returns the best so far.

    `polish` looks for the plan with as many stations that is most likely to finish everywhere, or for the evenest
    when no task varies. By default that is done for `bbr` only.

    `line_alpha` is the least chance with which all stations must finish in the same cycle. The line's own alpha
    still holds for each station.

    It warns if the tasks' readings clearly contradict independent normal times, and the line assumes those.
    """
    require_line(line, "solve")
    limits = Limits(time_limit, threads, memory_limit)
    chance = None if line_alpha is None else whole_line_chance(line_alpha)

    def search(share: Limits) -> Result:
        if chance is None:
            return methods.run_method(line, method, lambda: Run(line, share, progress), initial_plan)
        from chanceline.planning.line_alpha import solve_for_target

        return solve_for_target(line, chance, method, share, initial_plan, progress)

    return search_and_polish(line, search, limits, polishes(method, polish), may_lack_plan=True)


solve_without_warning: Callable[..., Result] = unwrap(solve)  # for a question that solves many times


@held_against_readings
def safest_plan(
    line: Line,
    stations: int,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the safest plan on at most `stations` stations, at the line's own cycle time.

    If no task varies, find the evenest. The result's `safest_proven` says that no plan is better. Its `status` and
    `lower_bound` are about the fewest stations, as in `solve`. It is "infeasible" if these stations are too few.
    """
    require_line(line, "safest_plan")
    require_count(stations, "number of stations (--stations)")

    def search(share: Limits) -> Result:
        return within(methods.run_method(line, method, lambda: Run(line, share, progress)), int(stations))

    return search_and_polish(line, search, Limits(time_limit, threads, memory_limit), True, may_lack_plan=True)


@held_against_readings
def shortest_cycle_time(
    line: Line,
    stations: int,
    method: MethodLike = "bbr",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[Fraction, Fraction], object] | None = None,
    polish: bool | None = None,
) -> Result:
    """Find the shortest cycle time for at most `stations` stations. The line's own cycle time is ignored.

    The result's `line` has the cycle time found, rounded up by less than 0.01%. Its `cycle_time_proven` says whether
    that is the shortest. `time_limit` covers the whole search. `progress` is called with the best cycle time and its
    lower bound before each trial. Ctrl-C returns the best so far. `polish` is as in `solve`.
    """
    from chanceline.planning import cycle

    require_line(line, "shortest_cycle_time")
    require_count(stations, "number of stations (--stations)")

    def search(share: Limits) -> Result:
        return cycle.shortest_cycle_time(
            line,
            stations,
            method,
            time_limit=share.seconds,
            threads=threads,
            memory_limit=memory_limit,
            progress=progress,
        )

    return search_and_polish(line, search, Limits(time_limit, threads, memory_limit), polishes(method, polish))


def polishes(method: MethodLike, polish: bool | None) -> bool:
    methods.parse_method(method)  # a wrong name is reported before anything is compiled
    if polish not in (None, True, False):
        raise InputError(f"polish is {polish!r}. Give True or False, or None to polish for bbr only.")
    is_bbr = isinstance(method, str) and method.partition(":")[0].strip().lower() == "bbr"
    return is_bbr if polish is None else bool(polish)


def whole_line_chance(given: Number) -> float:
    chance = exact(given, "The whole line's alpha (--line-alpha)", "0.95")
    if not 0 < float(chance) < 1:
        hint = f"For {given}%, write {decimal_text(chance / 100)}." if 1 < chance < 100 else "0.95 is a usual choice."
        raise InputError(f"The whole line's alpha (--line-alpha) is {given}, but must lie between 0 and 1. {hint}")
    return float(chance)


def search_and_polish(
    line: Line, search: Callable[[Limits], Result], limits: Limits, polish: bool, *, may_lack_plan: bool = False
) -> Result:
    """Both within the one time limit. With `may_lack_plan`, nothing is compiled if a task cannot be a station."""
    clock = Run(line, limits)
    with on_demand.if_small(line):
        if not polish or (may_lack_plan and why_infeasible(line)):
            return _after(clock.seconds, search(clock.limits_left))
        with clock.paused():
            from chanceline.planning import polish as polishing

            polishing.prepare()
        seconds, spent = clock.seconds_left, clock.seconds
        found = search(replace(limits, seconds=seconds - polishing.time_to_reserve(len(line.tasks), seconds)))
        return _after(spent, polishing.polished(found, seconds - found.seconds))


def _after(seconds: float, result: Result) -> Result:
    return replace(result, seconds=seconds + result.seconds)


def within(fewest: Result, stations: int) -> Result:
    """Turn a result for the fewest stations into one for at most `stations`. A plan with more is dropped."""
    result = replace(fewest, stations_allowed=stations)
    if fewest.lower_bound is not None and fewest.lower_bound > stations:
        message = (
            f"No plan has {counted(stations, 'station')}: this cycle time needs at least {fewest.lower_bound}. "
            "Allow more stations, or a longer cycle time."
        )
        return replace(result, status="infeasible", plan=None, stopped_by="finished", message=message)
    if fewest.stations is not None and fewest.stations > stations:
        message = f"No plan on {counted(stations, 'station')} was found. The best one has {fewest.stations}."
        return replace(result, status="unknown", plan=None, message=message)
    return result


def prepare(line: Line, method: MethodLike, polish: bool, line_alpha: bool) -> None:
    """Compile or load what solving would, for a caller that shows a clock."""
    with on_demand.if_small(line):
        methods.load_method(method)
        for module, wanted in ("polish", polish), ("line_alpha", line_alpha):
            if wanted:
                import_module(f"chanceline.planning.{module}").prepare()
