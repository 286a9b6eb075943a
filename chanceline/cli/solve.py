"""`chanceline solve`"""

import json
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from chanceline import methods
from chanceline.cli.common import ExitCode, note
from chanceline.cli.display import live_status, print_facts, print_figures, print_line, print_plan, printable
from chanceline.cli.flags import AsJson, MemoryLimit, TimeLimit
from chanceline.cli.reading import Reading
from chanceline.cli.solving import FileOrExample, Method, Threads, example_file, input_files
from chanceline.core.errors import InputError
from chanceline.core.line import Line
from chanceline.core.numbers import decimal_text
from chanceline.core.plan import why_infeasible
from chanceline.core.result import Progress, Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted, stop_advice
from chanceline.outputs import write as outputs
from chanceline.outputs.targets import check_target
from chanceline.planning.metrics import result_dict


def solve(
    file: FileOrExample = None,
    *,
    method: Method = "bbr",
    stations: Annotated[
        int | None, typer.Option(metavar="M", help="Find the shortest cycle time for at most M stations instead.")
    ] = None,
    reading: Reading,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT,
    threads: Threads = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan, as .json, .csv, .xlsx or .html.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the loads and the precedence graph, as .png or .svg.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a line's fewest stations, or its shortest cycle time.

    Ctrl-C prints the best plan and bound so far.
    """
    limits = Limits(time_limit, threads, memory_limit)
    methods.parse_method(method)
    file = file or example_file()
    for path, kind in (out, "plan"), (plot, "plot"):
        if path is not None:
            check_target(path, kind, input_files(file, reading))
    if stations is not None and reading.keywords.keys() & {"cycle_time", "demand"}:
        note("Warning: --stations finds the cycle time, so the one that you gave is not used.")
    line = reading.read(file, default_cycle_time=None if stations is None else 1)
    result = _solve_in_view(line, stations, method, limits)
    try:
        _print_result(result, as_json)
    finally:  # a reader that leaves early, as `head` does, must not cost the files
        written = [
            _write(write, result, path, input_files(file, reading))
            for write, path in ((outputs.write_plan, out), (outputs.write_plot, plot))
            if path is not None
        ]
    if result.stopped_by == "interrupt":
        raise typer.Exit(ExitCode.INTERRUPTED)
    if result.plan is None:
        raise typer.Exit(ExitCode.FAILED)
    if not all(written):
        raise typer.Exit(ExitCode.BAD_INPUT)


def _solve_in_view(line: Line, stations: int | None, method: str, limits: Limits) -> Result:
    if sys.stderr.isatty() and (stations is not None or not why_infeasible(line)):
        methods.load_method(method)  # so that the clock on display leaves out compilation, as the limit does
    given: dict[str, Any] = {"time_limit": limits.seconds, "threads": limits.threads, "memory_limit": limits.megabytes}
    with live_status(f"{method}: no plan yet") as show:

        def show_stations(progress: Progress) -> None:
            plan = "no plan yet" if progress.stations is None else counted(progress.stations, "station")
            show(f"{method}: {plan}, lower bound {progress.lower_bound}")

        def show_cycle_time(best: Fraction, bound: Fraction) -> None:
            show(f"{method}: cycle time {decimal_text(best)}, lower bound {decimal_text(bound)}")

        if stations is None:
            return methods.solve(line, method, progress=show_stations, **given)
        from chanceline.planning.cycle import shortest_cycle_time

        return shortest_cycle_time(line, stations, method, progress=show_cycle_time, **given)


def _write(write: Callable[..., None], result: Result, path: Path, inputs: list[Path | None]) -> bool:
    """Whether it was written. One file's failure does not stop the next."""
    try:
        write(result, path, protect=inputs)
    except InputError as error:
        note(f"Error: {printable(str(error))}")
        return False
    note(f"Wrote {path}.")
    return True


def _print_result(result: Result, as_json: bool) -> None:
    remark = result.message or stop_advice(result.stopped_by) or ("" if result.plan else "No plan was found.")
    if as_json:
        print(json.dumps(result_dict(result)))
        if result.plan is None:
            note(remark)
    else:
        print_line(result.line)
        if result.plan is not None:
            print_plan(result.line, result.plan)
            print_figures(result.line, result.plan)
        answer = _stations_found(result) if result.max_stations is None else _cycle_time_found(result)
        print_facts({"Status": result.status, **answer, "Time": f"{result.seconds:.3f} s with {result.method}"})
        if remark:
            print(f"\n{printable(remark)}")
    sys.stdout.flush()


def _stations_found(result: Result) -> dict[str, object]:
    gap = None if result.gap is None else f"{result.gap:.1%}"
    return {"Stations": result.stations, "Lower bound": result.lower_bound, "Gap": gap}


def _cycle_time_found(result: Result) -> dict[str, object]:
    found, bound = result.line.cycle_time, result.cycle_time_lower_bound
    assert bound is not None
    facts: dict[str, object] = {"Stations": f"{result.stations} of at most {result.max_stations}"}
    if result.cycle_time_proven:
        return facts | {"Cycle time": f"{decimal_text(found)}, proven shortest"}
    gap = f"{float(found / bound - 1):.2%}"
    return facts | {"Cycle time": decimal_text(found), "Lower bound": decimal_text(bound), "Gap": gap}
