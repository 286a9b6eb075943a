"""What the commands that solve a line share."""

import json
import sys
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Annotated

import typer

from chanceline import methods
from chanceline.cli.display import printable
from chanceline.cli.flags import Charts, PlanFiles
from chanceline.cli.messages import ExitCode, note
from chanceline.core.result import Result
from chanceline.core.wording import stop_advice
from chanceline.outputs import write as outputs
from chanceline.planning.metrics import result_dict

if TYPE_CHECKING:
    from chanceline.compare.formulations.table import Formulations
    from chanceline.planning.alternatives import Alternatives
    from chanceline.planning.sweep import Sweep

Method = Annotated[str, typer.Option(metavar="NAME[:OPTION[=VALUE]]...", help=f"One of {', '.join(methods.METHODS)}.")]
Polish = Annotated[
    bool | None,
    typer.Option(
        "--polish/--no-polish",
        help="Find the safest plan with as many stations, or the evenest. By default, for bbr only.",
        show_default=False,
    ),
]


def hand_over(result: Result, show: Callable[[], None] | None, files: PlanFiles) -> None:
    """Print a result with `show`, or else as JSON. Then write its files, and exit with its code."""
    remark = result.message or stop_advice(result.stopped_by) or ("" if result.plan else "No plan was found.")
    try:
        if show is None:
            print(json.dumps(result_dict(result)))
            if result.plan is None or result.stats.get("model_repairs"):
                note(remark)
        else:
            show()
            if remark:
                print(f"\n{printable(remark)}")
        sys.stdout.flush()
    finally:  # a reader that leaves early, as `head` does, must not cost the files
        written = files.write(result, plan=outputs.write_plan, plot=outputs.write_plot)
    _exit([result], result.stopped_by == "interrupt", written)


def hand_over_several(
    answer: "Sweep | Alternatives | Formulations",
    results: Collection[Result],
    show: Callable[[], None] | None,
    charts: Charts,
) -> None:
    """As `hand_over`, for an answer that holds several results."""
    try:
        if show is None:
            print(json.dumps(answer.to_dict()))
        else:
            show()
            for reason in sorted({result.stopped_by for result in results} - {"finished", "interrupt"}):
                print(f"\n{stop_advice(reason, 'Some searches stopped')}")
        sys.stdout.flush()
    finally:
        written = charts.write(answer, plot=lambda answer, path, protect: outputs.save(answer.plot(), path, protect))
    if answer.interrupted:
        note("Interrupted. These are the results so far.")
    _exit(results, answer.interrupted, written)


def _exit(results: Collection[Result], interrupted: bool, written: bool) -> None:
    if interrupted:
        raise typer.Exit(ExitCode.INTERRUPTED)
    if not any(result.plan for result in results):
        raise typer.Exit(ExitCode.FAILED)
    if not written:
        raise typer.Exit(ExitCode.BAD_INPUT)
