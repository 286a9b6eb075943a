"""`chanceline export`"""

from pathlib import Path
from typing import Annotated

import typer

from chanceline import methods
from chanceline.cli.command import read_line
from chanceline.cli.flags import LineFile
from chanceline.cli.messages import ExitCode, fail, note
from chanceline.instances.readers.settings import Settings


def export(
    file: LineFile,
    *,
    method: Annotated[
        str,
        typer.Option(metavar="NAME[:tight]", help="A formulation, like mltt, or mine.py:function."),
    ],
    out: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="Write the model, as .lp, .mps or .nl; nonlinear as .nl; cpsat as .pbtxt or .pb. Repeatable.",
        ),
    ],
    settings: Settings,
    max_stations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Stations in the model; by default enough for an optimal plan."),
    ] = None,
    own_units: Annotated[
        bool, typer.Option("--own-units", help="Keep the line's own numbers, for reading. Otherwise they are rescaled.")
    ] = False,
) -> None:
    """Write a line's model for another solver."""
    methods.parse_method(method)
    line = read_line(file, settings)
    from chanceline.modelling import export_model
    from chanceline.models.exact.method import NoPlanError

    for path in out:
        try:
            size = export_model(line, method, path, max_stations, own_units=own_units)
        except NoPlanError as error:
            fail(str(error), ExitCode.FAILED)
        note(
            f"Wrote {path}: {size['variables']:,} variables, {size['rows']:,} constraints and "
            f"{size['nonzeros']:,} non-zeros, with room for {size['stations']:,} stations."
        )
