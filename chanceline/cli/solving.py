"""What the commands that solve a line share."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chanceline import methods
from chanceline.cli.common import ExitCode, note
from chanceline.cli.display import live_status, printable
from chanceline.cli.reading import Reading
from chanceline.core.errors import InputError
from chanceline.core.line import problem_of
from chanceline.core.result import Result
from chanceline.core.wording import stop_advice
from chanceline.outputs import write as outputs
from chanceline.outputs.write import check_target
from chanceline.planning.metrics import result_dict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FileOrExample = Annotated[Path | None, typer.Argument(metavar="FILE", help="The line. Without it, a built-in example.")]
Method = Annotated[str, typer.Option(metavar="NAME[:OPTION[=VALUE]]...", help=f"One of {', '.join(methods.METHODS)}.")]
Threads = Annotated[int, typer.Option(metavar="N", help="The most threads that the method may use.")]
Polish = Annotated[
    bool | None,
    typer.Option(
        "--polish/--no-polish",
        help="Find the safest plan with as many stations, or the evenest. By default, for bbr only.",
        show_default=False,
    ),
]
Out = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Write the plan, as .json, .csv, .xlsx or .html. Repeatable.")
]
Plot = Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Draw the chart, as .png or .svg. Repeatable.")]


def example_file() -> Path:
    from chanceline.instances.examples import DEFAULT, example_path

    note(f"No FILE was given, so this is the built-in example {DEFAULT}, an invented line.")
    return example_path(DEFAULT)


def input_files(file: Path, reading: Reading) -> list[Path | None]:
    return [file, reading.keywords.get("arcs")]


def check_targets(out: Out, plot: Plot, inputs: list[Path | None]) -> None:
    for paths, kind in (out, "plan"), (plot, "plot"):
        for path in paths or ():
            check_target(path, kind, inputs)


@contextmanager
def working(text: str) -> Iterator[Callable[[str], None]]:
    """`live_status`, with whatever a user's method prints kept out of the result."""
    with live_status(text) as show, redirect_stdout(sys.stderr):
        yield show


def safest_fact(result: Result) -> dict[str, object]:
    """What polishing achieved, if the plan was polished."""
    if result.safest_proven is None:
        return {}
    name = "Safest plan" if problem_of(result.line).varies else "Evenest plan"
    return {name: "proven" if result.safest_proven else "the best found"}


def hand_over(
    result: Result,
    show: Callable[[Result], None] | None,
    out: Out,
    plot: Plot,
    inputs: list[Path | None],
) -> None:
    """Print a result with `show`, or else as JSON. Then write its files, and exit with its code."""
    remark = result.message or stop_advice(result.stopped_by) or ("" if result.plan else "No plan was found.")
    try:
        if show is None:
            print(json.dumps(result_dict(result)))
            if result.plan is None:
                note(remark)
        else:
            show(result)
            if remark:
                print(f"\n{printable(remark)}")
        sys.stdout.flush()
    finally:  # a reader that leaves early, as `head` does, must not cost the files
        writers = (outputs.write_plan, out), (outputs.write_plot, plot)
        written = [_write(write, result, path, inputs) for write, paths in writers for path in paths or ()]
    if result.stopped_by == "interrupt":
        raise typer.Exit(ExitCode.INTERRUPTED)
    if result.plan is None:
        raise typer.Exit(ExitCode.FAILED)
    if not all(written):
        raise typer.Exit(ExitCode.BAD_INPUT)


def _write(write: Callable[..., None], result: Result, path: Path, inputs: list[Path | None]) -> bool:
    """Whether it was written. One file's failure does not stop the next."""
    try:
        write(result, path, protect=inputs)
    except InputError as error:
        note(f"Error: {printable(str(error))}")
        return False
    note(f"Wrote {path}.")
    return True


def save_chart(figure: "Figure", paths: list[Path], inputs: list[Path | None]) -> None:
    from chanceline.outputs.write import save

    for path in paths:
        save(figure, path, inputs)
        note(f"Wrote {path}.")
