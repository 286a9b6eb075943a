"""Draw tables and progress with Rich. Every cell is plain text: nothing from a user's file is read as markup."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan
from chanceline.core.wording import chance_text, conditions, rules_text, time_text
from chanceline.outputs.tables import station_table
from chanceline.outputs.view import view_of

_UNWRAPPED = 100_000  # the width of a file or pipe


def printable(text: str) -> str:
    """Control characters spelt out, so that they cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_column: int | Collection[int]) -> None:
    """A column of text wraps on a terminal. The others hold figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(headers):
        is_text = column == text_column if isinstance(text_column, int) else column in text_column
        table.add_column(Text(header), justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED)
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(row.rstrip() for row in drawn.get().splitlines()))


def print_line(line: Line, line_alpha: float | None = None) -> None:
    size = printable(conditions(line, with_z=True, line_alpha=line_alpha))
    print(f"{printable(line.name)}: {size}" if line.name else size)
    print(f"{rules_text(line)}\n" if line.rules else "")


def print_plan(line: Line, plan: Plan) -> None:
    """A row for each station. Tasks that have names stand one below the other."""
    columns = station_table(view_of(line, plan), with_names=any(task.name for task in line.tasks))
    rows = zip(*(column.cells for column in columns), strict=True)
    print_table([column.title for column in columns], rows, [at for at, column in enumerate(columns) if column.is_text])
    print()


def print_figures(line: Line, plan: Plan, line_alpha: float | None = None) -> None:
    from chanceline.planning.metrics import plan_figures

    figures, fixed = plan_figures(line, plan), not problem_of(line).varies
    weakest = f"{figures.weakest_station}, in time in {chance_text(figures.weakest_chance, fixed)} of cycles"
    together = f"in time together in {chance_text(figures.all_stations_chance, fixed)} of cycles"
    if line_alpha is not None:
        together += f" (the target is {100 * line_alpha:.10g}%)"
    elif not fixed and plan[1:]:
        together += " (alpha is for each one alone)"
    print_facts(
        {
            "Efficiency": f"{figures.efficiency:.1%}",
            "Balance delay": f"{figures.balance_delay:.1%}",
            "Smoothness": f"{time_text(figures.smoothness, line)} (0 is an even load)",
            "Weakest station": weakest,
            "All stations": together,
        }
    )
    print()


def print_facts(facts: Mapping[str, object]) -> None:
    for name, value in facts.items():
        if value is not None:
            print(f"{name:<17}{value}")


@contextmanager
def live_status(text: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that changes a line of status, shown beside a clock while stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4) as progress:
        task = progress.add_task(text)
        yield lambda text: progress.update(task, description=text)
