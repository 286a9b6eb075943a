"""`chanceline sweep`"""

from dataclasses import replace
from typing import Annotated

import typer

from chanceline import methods
from chanceline.cli.command import read_line
from chanceline.cli.display import print_table, printable, working
from chanceline.cli.flags import AsJson, Charts, FileOrExample, LimitFlags
from chanceline.cli.messages import note
from chanceline.cli.solving import Method, Polish, hand_over_several
from chanceline.core.errors import InputError
from chanceline.core.line import problem_of, units_a_shift
from chanceline.core.numbers import decimal_text, exact
from chanceline.core.result import Result
from chanceline.core.wording import assumed_text, chance_text, size_text, time_text
from chanceline.instances.readers.settings import Settings
from chanceline.planning import sweep as sweeps
from chanceline.planning.metrics import plan_figures

_HEADERS = "Alpha", "Cycle time", "Stations", "Lower bound", "Status", "Efficiency", "All stations in time"


def sweep(
    file: FileOrExample,
    *,
    alphas: Annotated[
        str | None, typer.Option(metavar="CHANCE,...", help="Service levels, like 0.9,0.95,0.99 or FROM:TO:STEP.")
    ] = None,
    cycle_times: Annotated[
        str | None, typer.Option(metavar="TIME,...", help="Cycle times, like 60,70,80 or FROM:TO:STEP.")
    ] = None,
    demands: Annotated[
        str | None,
        typer.Option(metavar="UNITS,...", help="Demands in the available time, like 400,500 or FROM:TO:STEP."),
    ] = None,
    extra_stations: Annotated[
        int, typer.Option(metavar="N", help="Also find the safest plan on each of up to N further stations.")
    ] = 0,
    method: Method = "bbr",
    polish: Polish = None,
    settings: Settings,
    limits: LimitFlags,
    charts: Charts,
    as_json: AsJson = False,
) -> None:
    """Show the stations needed at each alpha, cycle time or demand.

    With alphas and another list, every pair is solved. With no list, seven alphas from 0.5 to 0.999 are,
    or with --extra-stations the line as it is.
    The time limit holds for each point. The exit code is 1 only if no point has a plan.
    """
    methods.parse_method(method)
    varies_alpha = alphas is not None or (cycle_times is None and demands is None and not extra_stations)
    _check_flags(settings, varies_alpha, cycle_times, demands)
    levels = _numbers(alphas, "--alphas", "0.9,0.95 or 0.8:0.95:0.05")
    times = _numbers(cycle_times, "--cycle-times", "60,70 or 60:90:5")
    units = _numbers(demands, "--demands", "400,500 or 400:600:50")
    if units:
        settings = replace(settings, demand=units[0])
    line = read_line(file, settings, any_cycle_time=bool(times), any_level=varies_alpha)
    if varies_alpha and not problem_of(line).varies:
        note("Warning: no task varies, so alpha changes nothing. Give the variation, or use --cycle-times.")
    with working(method) as show:
        swept = sweeps.sweep(
            line,
            alphas=levels,
            cycle_times=times,
            demands=units,
            method=method,
            progress=lambda done, total: show(f"{method}: point {done + 1} of {total}"),
            polish=polish,
            extra_stations=extra_stations,
            **vars(limits),
        )
    hand_over_several(swept, swept.results, None if as_json else lambda: _print_sweep(swept), charts)


def _check_flags(settings: Settings, varies_alpha: bool, cycle_times: str | None, demands: str | None) -> None:
    given = settings.keywords.keys()
    if given & {"alpha", "z"} and varies_alpha:
        raise InputError(
            "This sweep varies alpha, so it takes no --alpha or --z. List the levels in --alphas, like 0.9,0.95, "
            "or give --cycle-times to vary at one level."
        )
    if given & {"cycle_time", "demand"} and cycle_times is not None:
        raise InputError("--cycle-times takes the place of --cycle-time and --demand. Give one of them.")
    if demands is not None and (cycle_times is not None or "cycle_time" in given):
        raise InputError("--demands sets the cycle times, so it takes no --cycle-time or --cycle-times. Give one.")


def _numbers(text: str | None, flag: str, like: str) -> list[str] | None:
    """A list with commas, in which FROM:TO:STEP stands for a range that includes both ends."""
    if text is None:
        return None
    numbers: list[str] = []
    for part in text.split(","):
        values = [exact(value, f"A value of {flag}", like) for value in part.split(":")]
        if len(values) > 1:
            if len(values) != 3 or values[2] <= 0 or values[0] > values[1]:
                raise InputError(f"{flag} has the range {part}. Write it as FROM:TO:STEP, rising, with a step above 0.")
            first, last, step = values
            if (count := (last - first) // step + 1) > sweeps.MOST_POINTS:
                raise InputError(
                    f"The range {part} of {flag} has over {sweeps.MOST_POINTS:,} points. Take longer steps."
                )
            values = [first + place * step for place in range(count)]
        numbers += map(decimal_text, values)
    return numbers


def _print_sweep(swept: sweeps.Sweep) -> None:
    line = swept.results[0].line
    title = printable(f"{line.name}: {size_text(line)}")
    print(*filter(None, [title, assumed_text(line)]), "", sep="\n")
    headers, rows = list(_HEADERS), list(map(_row, swept.results))
    if not problem_of(line).varies:
        headers[-1] = "Smoothness"
    if line.available_time is not None:
        headers.insert(1, "Units a shift")
        for row, result in zip(rows, swept.results, strict=True):
            row.insert(1, str(units_a_shift(result.line)))
    print_table(headers, rows, text_columns=[headers.index("Status")])
    if impossible := [result for result in swept.results if result.status == "infeasible"]:
        nearest = max(impossible, key=lambda result: (result.line.cycle_time, -result.line.normal_z))
        where = f"At alpha {nearest.line.alpha:.6g} and cycle time {decimal_text(nearest.line.cycle_time)}"
        print(f"\n{where}: {printable(nearest.message)}")


def _row(result: Result) -> list[str]:
    shares = ["-", "-"]
    if result.plan is not None:
        figures = plan_figures(result.line, result.plan)
        shares = [f"{figures.efficiency:.1%}", chance_text(figures.all_stations_chance, certain=False)]
        if not problem_of(result.line).varies:
            shares[1] = time_text(figures.smoothness, result.line)
    status = result.status if result.stations_allowed is None else "extra station"
    counts = [str(count or "-") for count in (result.stations, result.lower_bound)]
    return [f"{result.line.alpha:.6g}", decimal_text(result.line.cycle_time), *counts, status, *shares]
