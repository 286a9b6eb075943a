"""Print tables, facts and progress. Every cell is plain text: nothing from a user's file is read as markup."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from itertools import starmap, zip_longest
from typing import TYPE_CHECKING

from chanceline.core.line import Line, problem_of, units_a_shift
from chanceline.core.plan import Plan
from chanceline.core.wording import assumed_text, chance_text, conditions, rules_text, target_text, time_text
from chanceline.outputs.tables import station_table
from chanceline.outputs.view import view_of

if TYPE_CHECKING:
    from rich.progress import Progress

_GAP = "  "
_NARROWEST = 8  # a column of text is not wrapped to less


def printable(text: str) -> str:
    """Control characters spelt out, so that they cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Collection[int] = (0,)) -> None:
    """A column of text wraps on a terminal. The others hold figures. Rich's `Table` is far too slow for a long plan."""
    from rich.cells import cell_len

    table = [[printable(cell).split("\n") for cell in row] for row in (headers, *rows)]
    widths = [max(cell_len(text) for cell in column for text in cell) for column in zip(*table, strict=True)]
    if sys.stdout.isatty():
        room = shutil.get_terminal_size().columns - len(_GAP) * (len(widths) - 1)
        while sum(widths) > room and widths[widest := max(text_columns, key=widths.__getitem__)] > _NARROWEST:
            widths[widest] -= 1

    def padded(column: int, text: str) -> str:
        padding = " " * (widths[column] - cell_len(text))
        return text + padding if column in text_columns else padding + text

    drawn = []
    for row in table:
        cells = zip_longest(*map(_wrapped, row, widths), fillvalue="")
        drawn.append("\n".join(_GAP.join(starmap(padded, enumerate(texts))).rstrip() for texts in cells))
    dash = "─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
    drawn.insert(1, dash * (sum(widths) + len(_GAP) * (len(widths) - 1)))
    print("\n".join(drawn))


def _wrapped(cell: list[str], width: int) -> Iterator[str]:
    from rich.cells import cell_len, chop_cells

    for text in cell:
        if cell_len(text) <= width:
            yield text
        else:
            for part in textwrap.wrap(text, width, break_on_hyphens=False):
                yield from chop_cells(part, width)  # some characters are two cells wide


def print_line(line: Line, line_alpha: float | None = None) -> None:
    size = printable(conditions(line, with_z=True, line_alpha=line_alpha))
    print(f"{printable(line.name)}: {size}" if line.name else size)
    print(*filter(None, [assumed_text(line), rules_text(line)]), "", sep="\n")


def print_plan(line: Line, plan: Plan) -> None:
    """A row for each station. Tasks that have names stand one below the other."""
    view = view_of(line, plan)
    columns = station_table(view, with_names=any(task.name for task in line.tasks))
    rows = zip(*(column.cells for column in columns), strict=True)
    print_table([column.title for column in columns], rows, [at for at, column in enumerate(columns) if column.is_text])
    print()
    if view.station_notes:
        print(*view.station_notes, "", sep="\n")


def print_figures(line: Line, plan: Plan, line_alpha: float | None = None) -> None:
    from chanceline.planning.metrics import plan_figures

    figures, fixed = plan_figures(line, plan), not problem_of(line).varies
    weakest = f"{figures.weakest_station}, in time in {chance_text(figures.weakest_chance, fixed)} of cycles"
    together = f"in time together in {chance_text(figures.all_stations_chance, fixed)} of cycles"
    if line_alpha is not None:
        together += f" (the target is {target_text(line, line_alpha)})"
    elif not fixed and plan[1:]:
        together += " (alpha is for each one alone)"
    print_facts(
        {
            "Efficiency": f"{figures.efficiency:.1%}",
            "Balance delay": f"{figures.balance_delay:.1%}",
            "Smoothness": f"{time_text(figures.smoothness, line)} (0 is an even load)",
            "Weakest station": weakest,
            "All stations": together,
            "Units a shift": units_a_shift(line),
        }
    )
    print()


def print_facts(facts: Mapping[str, object]) -> None:
    for name, value in facts.items():
        if value is not None:
            print(f"{name:<17}{value}")


def live_display(*, with_bar: bool) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (TimeElapsedColumn(), BarColumn(20)) if with_bar else (SpinnerColumn(), TimeElapsedColumn())
    text, console = TextColumn("{task.description}", markup=False), Console(stderr=True)
    return Progress(*columns, text, console=console, transient=True, redirect_stdout=False, refresh_per_second=4)


@contextmanager
def working(text: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that changes a line of status, shown beside a clock while stderr is a terminal.

    Whatever a user's method prints meanwhile is kept out of the result.
    """
    if not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield lambda text: None
        return
    with live_display(with_bar=False) as progress, redirect_stdout(sys.stderr):
        task = progress.add_task(text)
        yield lambda text: progress.update(task, description=text)
