"""The arguments and flags that several commands take, so that each is worded once."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from chanceline.cli.messages import note
from chanceline.core.errors import InputError
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits
from chanceline.outputs.write import check_target

LineFile = Annotated[Path, typer.Argument(metavar="FILE", help="The line.")]
FileOrExample = Annotated[Path, typer.Argument(metavar="FILE", help="The line. Without it, a built-in example.")]
LinePaths = Annotated[
    list[Path] | None,
    typer.Argument(metavar="PATH...", help="Files, folders or lists of files. Without any, the built-in examples."),
]
PlanFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="PLAN",
        help="The output of solve --json, a certificate, or a table of task and station. Without it, FILE's own "
        "station column.",
    ),
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="For one run, model building included; inf for none.")
]
MemoryLimit = Annotated[float, typer.Option("--memory-limit", metavar="MB", help="For BBR's search, in one run.")]
Threads = Annotated[int, typer.Option(metavar="N", help="The most threads that the method may use.")]
PlanSheet = Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet of PLAN to use.")]
Save = Annotated[
    Path | None,
    typer.Option(metavar="LINE.toml", help="Store the line's path and flags, in a file that any command takes."),
]
SolverLog = Annotated[bool, typer.Option("--solver-log", help="Send the log of any MIP or CP solver to stderr.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@dataclass
class LimitFlags:
    """Each field is a keyword of the functions that solve."""

    time_limit: TimeLimit = DEFAULT_TIME_LIMIT
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT
    threads: Threads = 1

    def __post_init__(self) -> None:
        Limits(self.time_limit, self.threads, self.memory_limit)  # refuses a bad one before any line is read


@dataclass
class Charts:
    """The files that a command draws. `command` has them checked before any work is done."""

    plot: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Draw the chart, as .png or .svg. Repeatable.")
    ] = None

    @property
    def paths(self) -> dict[str, list[Path]]:
        return {"plot": self.plot or []}

    def check(self, inputs: list[Path | None]) -> None:
        self._inputs = inputs
        for kind, paths in self.paths.items():
            for path in paths:
                check_target(path, kind, inputs)

    def write(self, content: Any, **writers: Callable[..., None]) -> bool:
        """Write each file with the writer for its kind. Whether all were written: a failure does not stop the next."""
        whole = True
        for kind, paths in self.paths.items():
            for path in paths:
                try:
                    writers[kind](content, path, protect=self._inputs)
                    note(f"Wrote {path}.")
                except InputError as error:
                    note(f"Error: {error}")
                    whole = False
        return whole


@dataclass
class PlanFiles(Charts):
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the plan, as .json, .csv, .xlsx or .html. Repeatable."),
    ] = None

    @property
    def paths(self) -> dict[str, list[Path]]:
        return {"plan": self.out or [], **super().paths}
