"""`chanceline rebalance`"""

from typing import Annotated

import typer

from chanceline.checking.result_file import line_and_plan
from chanceline.cli.display import print_facts, print_figures, print_line, print_plan, print_table, working
from chanceline.cli.flags import AsJson, LimitFlags, LineFile, PlanFile, PlanFiles, PlanSheet
from chanceline.cli.messages import note
from chanceline.cli.solving import hand_over
from chanceline.core.errors import listing
from chanceline.core.wording import counted
from chanceline.instances.readers.settings import Settings
from chanceline.outputs.view import view_of
from chanceline.planning.rebalancing import rebalance as rebalancing
from chanceline.planning.rebalancing.moves import Rebalancing


def rebalance(
    file: LineFile,
    plan: PlanFile = None,
    *,
    stations: Annotated[
        int | None,
        typer.Option(metavar="M", help="The most stations. By default today's, or the fewest that will do if more."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(rebalancing.METHODS)}.")] = "search",
    settings: Settings,
    plan_sheet: PlanSheet = None,
    limits: LimitFlags,
    files: PlanFiles,
    as_json: AsJson = False,
) -> None:
    """Find a valid plan that moves the fewest tasks from today's.

    Today's plan may be overloaded, break precedence, or lack new tasks. Ctrl-C prints the best plan so far.
    """
    rebalancing.check_settings(stations, method)
    line, today = line_and_plan(file, settings, plan, plan_sheet, note)
    with working("No plan yet") as show:
        result = rebalancing.rebalance(
            line,
            today,
            stations,
            method=method,
            **vars(limits),
            progress=lambda moves, bound: show(f"{counted(moves, 'move')}, lower bound {bound}"),
        )
    hand_over(result, None if as_json else lambda: _print_result(result), files)


def _print_result(result: Rebalancing) -> None:
    print_line(result.line)
    if result.plan is None:
        print_facts({"Status": result.status})
        return
    print_plan(result.line, result.plan)
    print_figures(result.line, result.plan)
    if changes := result.moved + result.added:
        labels = {task.id: f"{task.id} {task.name}".rstrip() for task in result.line.tasks}
        names = [station.name for station in view_of(result).stations]
        rows = [[labels[task], str(source or "new task"), names[target - 1]] for task, source, target in changes]
        print_table(["Task", "Today's station", "Goes to"], rows)
        print()
    numbered = list(enumerate(result.origins, 1))
    print_facts(
        {
            "Status": result.status,
            "Moves": result.moves,
            "Lower bound": counted(result.moves_lower_bound or 0, "move"),
            "Stations": f"{result.stations} of at most {result.stations_allowed}",
            "Opened": listing([f"station {number}" for number, origin in numbered if origin is None]) or None,
            "Closed": listing([f"today's {k}" for k in range(1, len(result.today) + 1) if k not in result.origins])
            or None,
            "Renumbered": listing([f"{old} is now {new}" for new, old in numbered if old not in (None, new)], 4)
            or None,
            "Time": f"{result.seconds:.3f} s with {result.method}",
        }
    )
