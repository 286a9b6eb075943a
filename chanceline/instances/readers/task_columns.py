"""Find the header of a table of tasks, and settle on one column for each role."""

import math
import re
from dataclasses import replace

from chanceline.core.errors import InputError
from chanceline.instances.readers.cells import looks_numeric
from chanceline.instances.readers.grid import Grid, Row, Sheet
from chanceline.instances.readers.headers import FACTORS, THREE_POINTS, fallback_role, is_numbered, letters, meaning
from chanceline.instances.readers.id_columns import cited_column, id_columns
from chanceline.instances.readers.roles import (
    ADVICE,
    LINKS,
    RULES,
    VARIATION,
    Found,
    Header,
    Table,
    best_header,
    has_tasks,
    roles_in,
)
from chanceline.instances.readers.rows.subheader import with_second_row
from chanceline.instances.readers.rule_headers import SWITCHES
from chanceline.instances.readers.separators import with_split_cells
from chanceline.instances.readers.settings import Named, Settings, named_columns
from chanceline.instances.readers.sizes import MOST_ARCS, MOST_COLUMNS, MOST_TASKS
from chanceline.instances.readers.stopwatch import counter_column
from chanceline.instances.readers.times import rough_value

_LINE_ROLES = ("task", "name", "mean", *VARIATION, "readings", *THREE_POINTS, *FACTORS, *LINKS, *RULES)


def line_roles(settings: Settings) -> Named:
    """The columns that the user named, with --columns or --limit."""
    limits = [name for name, bound in settings.bounds.items() if bound is not None]
    named = {role: titles for role, titles in named_columns(settings.columns).items() if role in _LINE_ROLES}
    return named | ({"limit": limits} if limits else {})


def task_header(sheet: Sheet, named: Named) -> Header:
    sheet = with_split_cells(sheet)
    titles = "".join(title for titles in named.values() for title in titles)
    has_names = bool(sheet[0].head) and sheet[0].head[0].number == 0
    if has_tasks(named) and not has_names and not titles.strip("0123456789.+"):
        return max((_numbered(grid, named) for grid in sheet), key=_numeric_rows)
    header = best_header(sheet, _LINE_ROLES, named, lambda found: has_tasks(found) and found.keys() & LINKS)
    joined = with_second_row(header)
    return header if joined is None else replace(joined, found=roles_in(joined.row, _LINE_ROLES, named))


def _numbered(grid: Grid, named: Named) -> Header:
    """For columns given by number. Leading rows without a number in any of them are titles."""
    width = min(max((len(row.cells) for row in grid.head), default=0), MOST_COLUMNS)
    numbers = Row(0, [str(number) for number in range(1, width + 1)])
    found = roles_in(numbers, (), named)
    used = [column for columns in found.values() for column in columns]
    data = (place for place, row in enumerate(grid.head) if any(looks_numeric(row.cell(column)) for column in used))
    return Header(grid, numbers, next(data, 0), found, invented=True)


def _numeric_rows(header: Header) -> tuple[int, int]:
    times = header.found.get("mean") or header.found.get("readings") or header.found.get("likely") or [MOST_COLUMNS]
    return len(header.found), sum(looks_numeric(row.cell(times[0])) for row in header.grid.head)


def task_table(header: Header, named: Named, settings: Settings) -> Table:
    """One column for each role, or an error that says what is missing or ambiguous."""
    if not header.has_tasks:
        _refuse_if_no_flag_helps(header)
    if not header.found and not named:
        raise InputError(
            f"{header.grid.source} has no header row that is recognised, and is not in the tagged or .IN2 format. "
            f"Its widest row holds {header.titles() or 'nothing'}. "
            f"{ADVICE}. With no header, give their numbers, like --columns task=1,predecessors=2,mean=3,sd=4."
        )
    header.require(named)
    found = _preferred(header, named, settings)
    needed = ("task",) if found.keys() & {"readings", *THREE_POINTS} else ("task", "mean")
    if missing := [role for role in needed if role not in found]:
        raise InputError(
            f"{header.place}: there is no column for {' or '.join(missing)} among {header.titles()}. {ADVICE}. "
            "For stopwatch readings, give readings=First..Last in place of mean and sd."
        )
    per_reading = "readings" in found or counter_column(header) is not None
    most, things = (MOST_ARCS, "rows") if per_reading else (MOST_TASKS, "tasks")
    rows = header.grid.rows(header.start, most, things, settings.last_row)
    links = [column for role in LINKS for column in found.get(role, [])]
    ids = id_columns(rows, found["task"], links)
    if "task" not in named:
        ids = cited_column(header, rows, ids, links) or ids
    names = [*found.get("name", []), *(column for column in found["task"] if column not in ids)]
    found |= {"task": header.one("task", ids, "task ids"), "name": names[:1]}
    if _sd_is_root_of_variance(rows, found) and "sd" not in named:
        del found["sd"]
    _check_roles(header, found, named)
    if "mean" not in named and len(rows) > 1:
        _check_cycle_time_column(header, rows, found.get("mean", []))
    columns = {role: found[role] for role in _LINE_ROLES if found.get(role)}
    columns |= {SWITCHES[name]: [at] for at, name in enumerate(map(letters, header.row.cells)) if name in SWITCHES}
    return Table(header, rows, columns, named)


def _refuse_if_no_flag_helps(header: Header) -> None:
    grid = header.grid
    margin = {meaning(row.cell(0))[0] for row in grid.head if row.extent > 2}
    if "mean" in margin and margin & {"task", "name", "predecessors"}:
        raise InputError(
            f"{grid.source}: the tasks run across the columns. Give each task a row: in a spreadsheet, copy the table "
            "and paste it transposed. List each task's predecessors in one column."
        )
    if (
        grid.head
        and not header.found
        and not any(row.extent > 1 and re.search(r"\d", "".join(row.cells)) for row in grid.head)
    ):
        raise InputError(
            f"{grid.source} holds no table with times, and is not in the tagged or .IN2 format. Give each task a row, "
            "under the headers task, mean, sd and predecessors."
        )


def _preferred(header: Header, named: Named, settings: Settings) -> Found:
    """Without the columns that others make needless."""
    found = {role: list(columns) for role, columns in header.found.items()}
    varied = settings.cv is not None

    def drop(*roles: str) -> None:
        for role in roles:
            if role not in named:
                found.pop(role, None)

    if settings.machines_per_station is None:  # Many tables list machines without meaning a rule.
        drop("machine")
    for role in found.keys() - {"limit", *named}:  # A column that has a limit is no rival for another role.
        found[role] = [column for column in found[role] if column not in found.get("limit", [])] or found[role]
    if "task" not in found and "name" in found:
        found["task"] = [found["name"].pop(0)]
    if named.get("readings") or named.get("likely"):
        drop("mean", "readings", *VARIATION)
    elif series := [column for column in found.get("readings", []) if is_numbered(header.row.cells[column])]:
        found["readings"] = series
    if any(named.get(role) for role in VARIATION):
        drop(*VARIATION)
    if found.keys() & {"sd", "variance"}:
        drop("cv")
    if varied:
        found = {role: columns for role, columns in found.items() if role not in VARIATION}
    # Beside a mean, a lone "Observations" is a count or a remark.
    if "mean" in found and (varied or found.keys() & VARIATION or len(found.get("readings", [])) == 1):
        drop("readings")
    return found


def _sd_is_root_of_variance(rows: list[Row], found: Found) -> bool:
    if not len(found.get("sd", [])) == len(found.get("variance", [])) == 1:
        return False
    pairs = ([rough_value(row.cell(found[role][0])) or 0 for role in ("sd", "variance")] for row in rows)
    return all(math.isclose(sd * sd, variance) for sd, variance in pairs)


def _check_roles(header: Header, found: Found, named: Named) -> None:
    header.one("mean", found.get("mean", []), "mean")
    header.one("fixed station", found.get("fixed station", []), "fixed stations")
    header.one("machine", found.get("machine", []), "machines")
    if variation := [role for role in VARIATION if role in found]:
        header.one(variation[0], [column for role in variation for column in found[role]], "variation")
    for role in LINKS:
        if role not in named:
            header.one(role, [at for at in found.get(role, []) if not is_numbered(header.row.cells[at])], role)
    limited = [header.row.cell(column) for column in found.get("limit", [])]
    if not len(limited) == len(set(limited)) == len(named.get("limit", [])):
        raise InputError(
            f"{header.place}: --limit matches {header.titles(found['limit'])}. Give each limit one column, with a "
            "header of its own."
        )
    used = [column for role, columns in found.items() if role not in ("name", "limit") for column in columns]
    if twice := sorted({column for column in used if used.count(column) > 1}):
        raise InputError(f"{header.place}: --columns gives two roles to {header.titles(twice)}. Give each its own.")
    if "mean" in found and "mean" not in named:
        mean = header.row.cells[found["mean"][0]].casefold()
        if "min" in mean and mean.replace("min", "max") in map(str.casefold, header.row.cells):
            raise InputError(
                f"{header.place}: column {header.titles(found['mean'])} looks like a least time, not a mean. "
                "Say which holds the mean, with --columns mean=HEADER."
            )


def _check_cycle_time_column(header: Header, rows: list[Row], means: list[int]) -> None:
    """Many call a task's time its cycle time. One value for all tasks is rather the line's."""
    for column in means:
        if fallback_role(header.row.cell(column)) and len({row.cell(column) for row in rows} - {""}) == 1:
            raise InputError(
                f"{header.place}: column {header.titles([column])} has one value for all tasks, so it may be the "
                "line's cycle time. Say which column holds the tasks' times, with --columns mean=HEADER."
            )
