"""Draw tables and progress with Rich. Every cell is plain text: nothing from a user's file is read as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, station
from chanceline.core.wording import chance_text, conditions, time_text

_UNWRAPPED = 100_000  # the width of a file or pipe


def printable(text: str) -> str:
    """Control characters spelt out, so that they cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_column: int) -> None:
    """One column holds text, and wraps on a terminal. The others hold figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(headers):
        is_text = column == text_column
        table.add_column(Text(header), justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED)
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(row.rstrip() for row in drawn.get().splitlines()))


def print_line(line: Line) -> None:
    size = conditions(line, with_z=True)
    print(f"{printable(line.name)}: {size}" if line.name else size, end="\n\n")


def print_plan(line: Line, plan: Plan) -> None:
    """A row for each station. Tasks that have names stand one below the other."""
    labels = {task.id: f"{task.id} {task.name}".rstrip() for task in line.tasks}
    separator = "\n" if any(task.name for task in line.tasks) else ", "
    rows = []
    for number, load in enumerate(plan, 1):
        figures = station(line, load)
        tasks = separator.join(labels[task] for task in load)
        chance = chance_text(figures.chance, not figures.sd)
        rows.append([str(number), tasks, time_text(figures.mean, line), time_text(figures.sd, line), chance])
    print_table(["Station", "Tasks", "Mean load", "Deviation", "Chance"], rows, text_column=1)
    print()


def print_figures(line: Line, plan: Plan) -> None:
    from chanceline.planning.metrics import plan_figures

    figures, fixed = plan_figures(line, plan), not problem_of(line).varies
    weakest = f"{figures.weakest_station}, in time in {chance_text(figures.weakest_chance, fixed)} of cycles"
    together = f"in time together in {chance_text(figures.all_stations_chance, fixed)} of cycles"
    print_facts(
        {
            "Efficiency": f"{figures.efficiency:.1%}",
            "Balance delay": f"{figures.balance_delay:.1%}",
            "Smoothness": f"{time_text(figures.smoothness, line)} (0 is an even load)",
            "Weakest station": weakest,
            "All stations": together
            + (" (alpha is for each one alone)" if problem_of(line).varies and plan[1:] else ""),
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
