"""`chanceline solve`"""

import sys
from fractions import Fraction
from typing import Annotated, Any

import typer

from chanceline.cli.command import read_line, stated_line_alpha
from chanceline.cli.display import print_facts, print_figures, print_line, print_plan, working
from chanceline.cli.flags import AsJson, FileOrExample, LimitFlags, PlanFiles
from chanceline.cli.messages import note
from chanceline.cli.solving import Method, Polish, hand_over
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.wording import counted
from chanceline.instances.readers.settings import Settings
from chanceline.planning import solve as planning


def solve(
    file: FileOrExample,
    *,
    method: Method = "bbr",
    stations: Annotated[
        int | None, typer.Option(metavar="M", help="Find the shortest cycle time for at most M stations instead.")
    ] = None,
    keep_cycle_time: Annotated[
        bool, typer.Option("--keep-cycle-time", help="With --stations: find the safest plan at your own cycle time.")
    ] = False,
    line_alpha: Annotated[
        str | None, typer.Option(metavar="CHANCE", help="Least chance that all stations finish in the same cycle.")
    ] = None,
    polish: Polish = None,
    settings: Settings,
    limits: LimitFlags,
    files: PlanFiles,
    as_json: AsJson = False,
) -> None:
    """Find a line's fewest stations, or its shortest cycle time.

    Of the plans with that many stations, bbr returns the one most likely to finish everywhere.
    Ctrl-C prints the best plan and bound so far.

    The time limit covers searching and polishing, but not reading, compiling or writing. The first plan is sought
    whatever the limit, and setting up a search is not cut short. So a line of thousands of tasks can overrun it.
    """
    _check_flags(stations, keep_cycle_time, line_alpha, polish)
    if line_alpha is None and stations is None:
        line_alpha = stated_line_alpha(file, settings)
    polishes = planning.polishes(method, polish) or keep_cycle_time
    finds_cycle_time = stations is not None and not keep_cycle_time
    if finds_cycle_time and settings.has_cycle:
        note("Warning: --stations finds the cycle time, so the one that you gave is not used. See --keep-cycle-time.")
    line = read_line(file, settings, any_cycle_time=finds_cycle_time, any_level=line_alpha is not None)
    if sys.stderr.isatty() and (finds_cycle_time or not why_infeasible(line)):
        planning.prepare(line, method, polishes, line_alpha is not None)  # so that the clock on display leaves it out
    given = vars(limits) | ({} if keep_cycle_time else {"polish": polish})
    result = _solve_in_view(line, method, stations, keep_cycle_time, line_alpha, given)
    hand_over(result, None if as_json else lambda: _print_result(result), files)


def _check_flags(stations: int | None, keep_cycle_time: bool, line_alpha: str | None, polish: bool | None) -> None:
    if keep_cycle_time and stations is None:
        raise InputError("--keep-cycle-time finds the safest plan on a number of stations. Give that as --stations.")
    if keep_cycle_time and polish is False:
        raise InputError("--keep-cycle-time finds the safest plan, so it cannot go with --no-polish. Give one of them.")
    if line_alpha is not None:
        planning.whole_line_chance(line_alpha)
        if stations is not None:
            raise InputError(
                "--line-alpha finds the number of stations, so it cannot go with --stations. "
                "To see the chance that M stations can reach, give --stations M --keep-cycle-time."
            )


def _solve_in_view(
    line: Line, method: str, stations: int | None, keep_cycle_time: bool, line_alpha: str | None, given: dict[str, Any]
) -> Result:
    with working(f"{method}: no plan yet") as show:

        def show_stations(progress: Progress) -> None:
            plan = "no plan yet" if progress.stations is None else counted(progress.stations, "station")
            show(f"{method}: {plan}, lower bound {progress.lower_bound}")

        def show_cycle_time(best: Fraction, bound: Fraction) -> None:
            show(f"{method}: cycle time {decimal_text(best)}, lower bound {decimal_text(bound)}")

        if stations is None:
            return planning.solve(line, method, progress=show_stations, line_alpha=line_alpha, **given)
        if keep_cycle_time:
            return planning.safest_plan(line, stations, method, progress=show_stations, **given)
        return planning.shortest_cycle_time(line, stations, method, progress=show_cycle_time, **given)


def _print_result(result: Result) -> None:
    print_line(result.line, result.line_alpha)
    if result.plan is not None:
        print_plan(result.line, result.plan)
        print_figures(result.line, result.plan, result.line_alpha)
    answer = _stations_found(result) if result.max_stations is None else _cycle_time_found(result)
    if result.safest_proven is not None:
        name = "Safest plan" if problem_of(result.line).varies else "Evenest plan"
        answer[name] = "proven" if result.safest_proven else "the best found"
    time = f"{result.seconds:.3f} s with {result.method}"
    print_facts({"Status": result.status, **answer, "Time": time})


def _stations_found(result: Result) -> dict[str, object]:
    if result.stations_allowed is not None:
        stations = result.stations and f"{result.stations} of at most {result.stations_allowed}"
        return {"Stations": stations, "Lower bound": result.lower_bound}
    gap = None if result.gap is None else f"{result.gap:.1%}"
    return {"Stations": result.stations, "Lower bound": result.lower_bound, "Gap": gap}


def _cycle_time_found(result: Result) -> dict[str, object]:
    found, bound = result.line.cycle_time, result.cycle_time_lower_bound
    if result.plan is None or bound is None:
        return {}
    facts: dict[str, object] = {"Stations": f"{result.stations} of at most {result.max_stations}"}
    if result.cycle_time_proven:
        return facts | {"Cycle time": f"{decimal_text(found)}, proven shortest"}
    gap = f"{float(found / bound - 1):.2%}"
    return facts | {"Cycle time": decimal_text(found), "Lower bound": decimal_text(bound), "Gap": gap}
