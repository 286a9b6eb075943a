"""Reading a plan: a table that gives each task's station, or a stored result."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

from chanceline.core.errors import InputError, listing
from chanceline.core.files import PathLike
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plain_text import one_line, unguarded
from chanceline.core.plan import Plan, as_plan
from chanceline.core.rules import LAST_FIXED_STATION
from chanceline.instances.readers.cells import MERGED, UNCALCULATED, UNREADABLE, cited_tasks, is_blank, known_as
from chanceline.instances.readers.flag_values import Columns, Named, named_columns
from chanceline.instances.readers.grid import Book, Row
from chanceline.instances.readers.json_tables import is_json, parse_json
from chanceline.instances.readers.roles import PAIR_RULES, Header, Table, best_header, roles_in
from chanceline.instances.readers.sizes import MOST_TASKS
from chanceline.instances.readers.sources import as_book, load, source_name

if TYPE_CHECKING:
    import pandas as pd

_ROLES = ("task", "name", "station", *PAIR_RULES, "fixed station")
_LABEL = re.compile(r"(\D{0,40}?)[\s#_-]*(\d{1,9})(?:[.,]0+)?")
_LETTER = re.compile(r"(\D{1,40}[\s_-]|)([a-z])")


def read_plan(
    source: "PathLike | pd.DataFrame",
    line: Line,
    *,
    columns: Columns | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Plan:
    """Read a plan for `line`: a table with the columns task and station, a `solve --json` result or a certificate.

    The plan is returned as it stands. `check_plan` says what is wrong with it. On a line with fixed stations, a
    station number that a table skips is an empty station. A task whose station cell is empty is in no station.
    """
    require_line(line, "read_plan")
    name, content = source_name(source), load(source, encoding)
    if isinstance(content, str) and is_json(content):
        stored = parse_json(content, name)
        if isinstance(stored, dict) and "plan" in stored:
            if stored["plan"] is None:
                raise InputError(f"{name} holds no plan. Solve the line again, with a longer time limit.")
            return as_plan(stored["plan"])
        if isinstance(stored, list) and all(isinstance(held, list) for held in stored):
            return as_plan(stored)
    named = named_columns(columns, only=("task", "station"))
    header = _plan_sheet(as_book(content, name), named, sheet)
    header.require(named)
    if not _is_plan(header):
        raise InputError(
            f"{header.place}: a plan needs the columns task and station, but there are {header.titles() or 'none'}. "
            "Rename them, or give --columns station=HEADER."
        )
    rows = header.grid.rows(header.start, MOST_TASKS, "tasks")
    tasks = _task_column(header, rows, line)
    return _plan(header, rows, lambda row: row.cell(tasks), header.found["station"], line)


def own_plan(table: Table | None, source: str, line: Line, columns: Columns | None) -> Plan:
    """The plan in the station column of the line's own table."""
    named = plan_columns(columns)
    if table is not None:
        table.header.require(named)
        if found := roles_in(table.header.row, ["station"], named):
            return _plan(table.header, table.rows, lambda row: table.cell(row, "task"), found["station"], line)
    raise InputError(f"{source} has no station column. Name it with --columns station=HEADER, or give a plan's file.")


def plan_columns(columns: Columns | None) -> Named:
    """The part of --columns that is about the plan. The rest describes the line's file."""
    return named_columns(columns, only=["station"])


def station_labels(rows: list[Row], column: int) -> Iterator[tuple[Row, str]]:
    """Each row with its station, which is empty if it has none. One merged cell may serve several rows."""
    label = ""
    for row in rows:
        label = label if row.cell(column) == MERGED else str(row.cell(column))
        yield row, "" if is_blank(label) else label


def _is_plan(header: Header) -> bool:
    return "station" in header.found and len(header.row.cells) > 1


def _plan_sheet(book: Book, named: Named, sheet: str | int | None) -> Header:
    names = [""] if "" in book.sheets else (book.visible or list(book.sheets)) if sheet is None else [book.named(sheet)]
    headers = {name: best_header(book.sheets[name], _ROLES, named, lambda found: False) for name in names}
    plans = [name for name, header in headers.items() if _is_plan(header)]
    plans = [name for name in plans if "task" in headers[name].found] or plans
    plans = [name for name in plans if not headers[name].is_summary] or plans
    if len(plans) > 1:
        raise InputError(
            f"{book.source} has plans on several sheets: {listing(plans)}. Choose one with --plan-sheet (sheet= in "
            "Python)."
        )
    return headers[(plans or names)[0]]


def _task_column(header: Header, rows: list[Row], line: Line) -> int:
    """The one whose header says so. Of several, or under other headers, the one that holds the line's ids."""
    candidates = header.found.get("task", [])
    if len(candidates) == 1:
        return candidates[0]
    taken = [column for role, columns in header.found.items() if role not in ("task", "name") for column in columns]
    others = [column for column in range(len(header.row.cells)) if column not in taken] or [0]
    distinct = {tuple(row.cell(column) for row in rows): column for column in reversed(candidates or others)}
    ids = problem_of(line).positions
    counts = {column: len({known_as(cell, ids) for cell in cells} & ids.keys()) for cells, column in distinct.items()}
    best = sorted(column for column, count in counts.items() if count == max(counts.values()))
    if len(best) > 1:
        raise InputError(
            f"{header.place}: columns {header.titles(best)} could each hold the task ids. Name one task, and the "
            "others something else."
        )
    return best[0]


def _plan(header: Header, rows: list[Row], tasks: Callable[[Row], str], stations: list[int], line: Line) -> Plan:
    (column,) = header.one("station", stations, "stations")
    # An id that a table cannot hold as it is, with outer spaces or control characters, is known by its likeness.
    alike = {unguarded(form(task)).strip(): task for form in (one_line, str) for task in problem_of(line).positions}
    ids = alike | {task: task for task in problem_of(line).positions}
    loads: dict[str, list[str]] = defaultdict(list)
    for row, label in station_labels(rows, column):
        if header.grid.separator and not header.invented and row.extent > header.row.extent:
            raise InputError(f'{header.grid.source}, row {row.number}: too many cells. Put quotes around "3,4".')
        if UNCALCULATED in (label, tasks(row)) and label:
            raise InputError(f"{header.grid.source}, row {row.number}: {UNREADABLE[UNCALCULATED]}")
        if label:
            loads[label] += [ids.get(task, str(task)) for task in cited_tasks(tasks(row), ids)]
    if not loads:
        raise InputError(f"{header.place}: no task has a station in column {header.titles(stations)}. Fill it in.")
    shown = _places_shown(loads)
    places = shown or _places_by_first_row(loads)
    numbers = _with_gaps(places, header, line) if line.rules.fixed_stations else sorted(places.values())
    plan: dict[int, list[str]] = {place: [] for place in numbers}
    for label, held in loads.items():
        plan[places[label]] += held
    if not (shown and line.rules.fixed_stations):
        _warn_of_renumbering(places, header, by_first_row=not shown)
    return as_plan(plan.values())


def _places_shown(labels: Collection[str]) -> dict[str, int]:
    """The order of the stations, if their names show it with a number or a letter."""
    for form in _LABEL, _LETTER:
        matches = {label: match for label in labels if (match := form.fullmatch(label.casefold()))}
        if len(matches) == len(labels) and len({match[1] for match in matches.values()}) == 1:
            return {
                label: int(match[2]) if form is _LABEL else ord(match[2]) - ord("a") + 1
                for label, match in matches.items()
            }
    return {}


def _places_by_first_row(labels: Collection[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    return {label: places.setdefault(" ".join(label.casefold().split()), len(places) + 1) for label in labels}


def _with_gaps(places: dict[str, int], header: Header, line: Line) -> list[int]:
    """Fixed stations are known by number, so a station that the table skips is an empty one."""
    most = LAST_FIXED_STATION + len(line.tasks)
    if outside := [label for label, place in places.items() if not 1 <= place <= most]:
        raise InputError(
            f"{header.grid.source}: this line has fixed stations, so a plan must number its stations 1, 2, 3 and so "
            f"on. Renumber {listing(outside)}."
        )
    return list(range(1, max(places.values()) + 1))


def _warn_of_renumbering(places: dict[str, int], header: Header, by_first_row: bool) -> None:
    labels = {place: label for label, place in places.items()}
    how = "taken in the order of their first rows" if by_first_row else "counted from 1 here"
    if renamed := [
        f"{labels[place]} is {number}"
        for number, place in enumerate(sorted(labels), 1)
        if by_first_row or number != place or labels[place][-1].isalpha()
    ]:
        remedy = " If the line runs otherwise, number them." * by_first_row
        warnings.warn(f"{header.grid.source}: stations are {how}: {listing(renamed)}.{remedy}", stacklevel=4)
