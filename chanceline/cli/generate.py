"""`chanceline generate`"""

import dataclasses
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from chanceline.cli.command import read_line
from chanceline.cli.messages import note
from chanceline.core.errors import InputError
from chanceline.core.line import Line
from chanceline.instances.readers.settings import Settings


class Variance(StrEnum):
    LOW = "low"
    HIGH = "high"
    KEEP = "keep"


def generate(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="A line whose tasks get variances.")] = None,
    *,
    tasks: Annotated[int | None, typer.Option(metavar="N", help="Make a random line of this size, not FILE.")] = None,
    order_strength: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Of a random line: the share of task pairs in a fixed order.")
    ] = None,
    variance: Annotated[
        Variance,
        typer.Option(
            case_sensitive=False,
            help="Deviations up to a quarter (low) or half (high) of the mean. With keep, none are drawn.",
        ),
    ] = Variance.LOW,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same line.")] = 0,
    settings: Settings,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the line here instead of printing it.")
    ] = None,
) -> None:
    """Make a random line, or give a line random variances.

    Give FILE for the variances alone, or --tasks for a whole line. Unless given, alpha is 0.95, and a random line has
    order strength 0.5 and cycle time 1000. For a random line, --products takes names or a number.
    """
    from chanceline.instances.generate import add_variance
    from chanceline.instances.readers.saved import with_saved
    from chanceline.instances.readers.tagged import tagged_text, write

    if (file is None) == (tasks is None):
        raise InputError("Give either a FILE to add variances to, or --tasks N for a random line.")
    file, settings = with_saved(file, settings)
    if settings.cv is not None and variance is not Variance.KEEP:
        raise InputError("--cv sets the variances, so none are drawn. Add --variance keep, or leave out --cv.")
    if file is None:
        line = _random(tasks or 0, order_strength, settings, seed)
    else:
        line = _from_file(file, settings, order_strength)
    if variance is Variance.KEEP:
        line = Settings(alpha=settings.alpha, z=settings.z, cv=settings.cv).applied_to(line)
    else:
        line = add_variance(line, variance.value, alpha=settings.alpha, z=settings.z, seed=seed)
    if out is None:
        sys.stdout.buffer.write(tagged_text(line).encode())  # UTF-8, whatever the console's code page
    else:
        write(line, out)
        note(f"Wrote {out}: {len(line.tasks)} tasks, {len(line.precedence)} arcs.")


def _random(tasks: int, order_strength: str | None, settings: Settings, seed: int) -> Line:
    from chanceline.instances.generate import random_line

    if idle := settings.table_flags + ["--arcs"] * (settings.arcs is not None):
        raise InputError(f"A random line is read from no file. Leave out {' and '.join(idle)}.")
    given: dict[str, Any] = {"order_strength": order_strength, "cycle_time": settings.cycle_in("")}
    given |= settings.variety.keywords
    line = random_line(tasks, seed=seed, **{name: value for name, value in given.items() if value is not None})
    return dataclasses.replace(settings, alpha=None, z=None, cv=None, products=None, mix=None).applied_to(line)


def _from_file(file: Path, settings: Settings, order_strength: str | None) -> Line:
    if order_strength is not None:
        raise InputError(f"--order-strength is for a random line, and {file} has its own arcs. Leave it out.")
    # The flags' service level is for the new variances, so it is set later.
    return read_line(file, dataclasses.replace(settings, alpha=None, z="0") if settings.has_level else settings)
