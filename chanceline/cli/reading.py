"""The flags that say how a line is read."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from chanceline.core.line import Line
    from chanceline.core.numbers import Number
    from chanceline.instances.readers.settings import Settings


@dataclass(frozen=True)
class Reading:
    """The flags of every command that reads a line. Each field is a keyword of `chanceline.read`."""

    # Numbers stay text, so that the exact rule sees the decimals as they were typed.
    cycle_time: Annotated[str | None, typer.Option(metavar="TIME", help="Cycle time; overrides the file.")] = None
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="CHANCE", help="Least chance that a station finishes in time, like 0.95; overrides the file."
        ),
    ] = None
    z: Annotated[
        str | None, typer.Option("--z", metavar="Z", help="The normal quantile of alpha, in place of --alpha.")
    ] = None
    cv: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Every task's sd as a share of its mean, like 0.1; overrides the file."),
    ] = None
    demand: Annotated[
        str | None, typer.Option(metavar="UNITS", help="With --available-time, in place of --cycle-time.")
    ] = None
    available_time: Annotated[
        str | None, typer.Option(metavar="TIME", help="To make the demand in, in the unit of the task times.")
    ] = None
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="ROLE=HEADER,...",
            help="Headers or column numbers for task, name, mean, sd, variance, cv, readings, predecessors, "
            "successors, together, apart, fixed (station), machine, station, from and to.",
        ),
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet that holds the tasks.")] = None
    arcs: Annotated[str | None, typer.Option(metavar="FILE", help="A table of arcs, from and to; or its sheet.")] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, where 1,250 leaves it open.")
    ] = None
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="Of a table's bare numbers, like min. All times then become seconds."),
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of a text file that is not Unicode, like cp1250.")
    ] = None
    last_row: Annotated[
        int | None, typer.Option(metavar="N", help="The row of a table in which its last task stands.")
    ] = None
    machines_per_station: Annotated[
        int | None,
        typer.Option(metavar="K", help="The most kinds of machine at a station; 1 unless given. See --columns."),
    ] = None
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=BOUND", help="The most that a column may add up to at a station. Repeatable."),
    ] = None
    parallel: Annotated[
        bool | None,
        typer.Option(
            "--parallel/--no-parallel", help="Give a task that is too long for one cycle copies of its station."
        ),
    ] = None
    layout: Annotated[
        str | None, typer.Option(metavar="straight|u", help="On a U, a station may work on both legs of the line.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """The flags that the user gave."""
        return {name: value for name, value in vars(self).items() if value not in (None, [], ())}

    @property
    def settings(self) -> "Settings":
        from chanceline.instances.readers.settings import Settings

        return Settings(**self.keywords)

    def read(
        self, path: Path, *, default_cycle_time: "Number | None" = None, default_alpha: "Number | None" = None
    ) -> "Line":
        """A default stands in where neither the flags nor the file give a value, for a command that varies it."""
        from chanceline.core.numbers import exact, z_of
        from chanceline.instances.readers.read import read_draft

        draft, _ = read_draft(path, self.settings)
        if draft.cycle_time is None and default_cycle_time is not None:
            draft.cycle_time = exact(default_cycle_time, "The cycle time")
        if draft.z is None and default_alpha is not None:
            draft.z = z_of(default_alpha)
        return draft.line(self.settings)
