"""`chanceline simulate`"""

import json
import math
from typing import Annotated

import typer

from chanceline.checking.result_file import line_and_plan
from chanceline.cli.display import print_line, print_table, working
from chanceline.cli.flags import AsJson, LineFile, PlanFile, PlanSheet
from chanceline.cli.messages import note
from chanceline.core.line import problem_of
from chanceline.instances.readers.settings import Settings
from chanceline.planning import simulate as simulations
from chanceline.planning.simulate import CONFIDENCE, DEFAULT_CYCLES, DISTRIBUTIONS, Overrun, Simulation, cycles_text


def simulate(
    file: LineFile,
    plan: PlanFile = None,
    *,
    settings: Settings,
    plan_sheet: PlanSheet = None,
    distribution: Annotated[
        str, typer.Option(metavar="NAME", help=f"Of task times: {', '.join(DISTRIBUTIONS)}.")
    ] = "normal",
    cycles: Annotated[int, typer.Option(metavar="N", help="How many cycles to run.")] = DEFAULT_CYCLES,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same figures.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Run a plan on random task times, and count the overruns.

    Every distribution has the mean and variance of each task, and the line's correlation within a station.
    With --distribution readings, the measured cycles are replayed instead. With several products, units are drawn from
    the mix. The plan must hold each task once, and may overload stations.
    """
    distribution = distribution.lower()
    simulations.check_settings(distribution, cycles, seed)
    line, loads = line_and_plan(file, settings, plan, plan_sheet, note)
    with working("Simulating"):
        simulation = simulations.simulate(line, loads, distribution=distribution, cycles=cycles, seed=seed)
    if as_json:
        print(json.dumps(simulation.to_dict()))
    else:
        _print_simulation(simulation)


def _print_simulation(simulation: Simulation) -> None:
    print_line(simulation.line)
    print(cycles_text(simulation) + f", seed {simulation.seed}" * (not simulation.timed), end="\n\n")
    rows = [_row(str(number), overrun) for number, overrun in enumerate(simulation.stations, 1)]
    rows.append(_row("Any", simulation.any_station))
    curve = "normal" if problem_of(simulation.line).time.curve.is_normal else "as assumed"
    headers = ["Station", "Overruns", f"{CONFIDENCE:.0%} interval", f"Analytic ({curve})"]
    if simulation.timed:
        headers.append("Cycles timed")
        rows = [[*row, str(count)] for row, count in zip(rows, simulation.timed, strict=True)]
    print_table(headers, rows)
    allowed = 1 - simulation.line.alpha
    print(f"\nAny: at least one station overruns in the cycle. Alpha allows each station alone {100 * allowed:.4g}%.")
    if over := [str(number) for number, overrun in enumerate(simulation.stations, 1) if overrun.low > allowed]:
        print(f"Above that, with the whole interval: station{'s' * (len(over) > 1)} {', '.join(over)}.")


def _row(name: str, overrun: Overrun) -> list[str]:
    rate = "-" if math.isnan(overrun.rate) else f"{overrun.rate:.3%}"
    return [name, rate, f"{overrun.low:.3%} to {overrun.high:.3%}", f"{overrun.analytic:.3%}"]
