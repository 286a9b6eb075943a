"""What `rules` and `layouts` share."""

import json
import sys

import typer

from chanceline.cli.common import ExitCode, note
from chanceline.cli.display import print_table, printable
from chanceline.core.line import problem_of
from chanceline.core.wording import chance_text, stop_advice
from chanceline.planning.alternatives import Alternatives
from chanceline.planning.metrics import plan_figures


def print_alternatives(alternatives: Alternatives, title: str, as_json: bool) -> None:
    if as_json:
        print(json.dumps(alternatives.to_dict()))
    else:
        headers = title, "Stations", "Lower bound", "Stations saved", "All stations in time"
        print_table(headers, (_row(alternatives, name) for name in alternatives.results), text_column=0)
        results = alternatives.results.values()
        if reason := next((result.message for result in results if result.plan is None), ""):
            print(f"\n{printable(reason)}")
        for stop in sorted({result.stopped_by for result in results} - {"finished", "interrupt"}):
            print(f"\n{stop_advice(stop, 'Some searches stopped')}")
    sys.stdout.flush()


def exit_for(alternatives: Alternatives) -> None:
    if alternatives.interrupted:
        note("Interrupted. These are the results so far.")
        raise typer.Exit(ExitCode.INTERRUPTED)
    if not any(result.plan for result in alternatives.results.values()):
        raise typer.Exit(ExitCode.FAILED)


def _row(alternatives: Alternatives, name: str) -> list[str]:
    result, saved = alternatives.results[name], alternatives.saved(name)
    label = name[0].upper() + name[1:]
    if result.plan is None:
        return [label, "no plan", str(result.lower_bound or "-"), "-", "-"]
    chance = plan_figures(result.line, result.plan).all_stations_chance
    return [
        label,
        str(result.stations),
        str(result.lower_bound),
        " to ".join(map(str, sorted(set(saved)))) if saved and name != next(iter(alternatives.results)) else "-",
        chance_text(chance, not problem_of(result.line).varies),
    ]
