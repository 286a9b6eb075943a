"""`chanceline example`"""

from pathlib import Path
from typing import Annotated

import typer

from chanceline.cli.messages import note
from chanceline.core.errors import InputError
from chanceline.core.features import Feature
from chanceline.core.files import check_suffix, write_text
from chanceline.core.line import problem_of
from chanceline.core.numbers import decimal_text
from chanceline.instances import examples


def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The line to print as a table.")] = None,
    *,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table to this CSV file.")] = None,
) -> None:
    """List the built-in lines, or give one as a spreadsheet.

    They are all invented. Any command takes one of these names in place of a FILE.
    """
    if name is None:
        if out is not None:
            raise InputError(f"Say which line to write, like: chanceline example {examples.DEFAULT} --out {out}")
        _print_list()
        return
    table, flags = examples.example_table(name)
    if out is None:
        print(table, end="")
        note(f"Solve this table with {flags}")
    else:
        check_suffix(out, "a table", ".csv")
        write_text(out, table)
        note(f"Wrote {out}. Solve it with: chanceline solve {out} {flags}")


def _print_list() -> None:
    for name in examples.ALL_NAMES:
        line = examples.example(name)
        rules = "".join(f", {feature.value}" for feature in Feature if feature in problem_of(line).features)
        print(f"{name:<16} {len(line.tasks):>2} tasks, cycle time {decimal_text(line.cycle_time)}{rules}")
