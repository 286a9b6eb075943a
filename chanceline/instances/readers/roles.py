"""Which column of a table holds what. A column gets its role from its header or from the user, never from its place."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.instances.readers.cells import UNREADABLE, is_blank
from chanceline.instances.readers.flag_values import Named
from chanceline.instances.readers.grid import Grid, Row, Sheet
from chanceline.instances.readers.headers import (
    FACTORS,
    THREE_POINTS,
    fallback_role,
    letters,
    meaning,
    product_in,
    unit_named,
)
from chanceline.instances.readers.separators import is_cut_wrongly, numeric_rows
from chanceline.instances.readers.sizes import MOST_COLUMNS

Found = dict[str, list[int]]  # the columns that could have each role

VARIATION = ("sd", "variance", "cv")
MEANS = ("mean", "readings", *THREE_POINTS)  # the roles that can give a task its mean
TIMED = (*MEANS, *VARIATION)  # those whose cells give its time
VARYING = (*VARIATION, "readings", "likely")  # those that can give it a variance
BY_PRODUCT = (*TIMED, *FACTORS, "ticks")  # those for which a product may have columns of its own
LINKS = ("predecessors", "successors")
PAIR_RULES = ("together", "apart")
RULES = (*PAIR_RULES, "fixed station", "machine", "limit")


@dataclass(frozen=True)
class Header:
    """A grid's row of names. `start` counts the rows before the data."""

    grid: Grid
    row: Row
    start: int
    found: Found
    invented: bool = False  # the table has none, so this one holds the columns' numbers
    owners: dict[int, str] = field(default_factory=dict)  # the product of each column that names one

    @property
    def place(self) -> str:
        return f"{self.grid.source}, row {self.row.number}" if self.row.number else self.grid.source

    @property
    def has_tasks(self) -> bool:
        return has_tasks(self.found)

    @property
    def is_summary(self) -> bool:
        """Whether it has a row for each station, with a list of tasks."""
        roles = [meaning(title)[0] for title in self.row.cells]
        return "station" in roles and "predecessors" not in roles and "tasks" in map(letters, self.row.cells)

    def of_product(self, product: str, found: Found) -> Found:
        """Its own columns, and those that all products share."""
        own = {
            role: [at for at in columns if role not in BY_PRODUCT or self.owners.get(at, product) == product]
            for role, columns in found.items()
        }
        return {role: columns for role, columns in own.items() if columns}

    def is_one_each(self, columns: list[int]) -> bool:
        """Whether this is one column, or one for each product."""
        return 0 < len(columns) == len(set(map(self.owners.get, columns)))

    def titles(self, columns: Iterable[int] | None = None) -> str:
        columns = [at for at, title in enumerate(self.row.cells) if title] if columns is None else columns
        return listing([repr(title[:60]) if (title := self.row.cell(at)) else f"column {at + 1}" for at in columns], 20)

    def one(self, role: str, columns: list[int], what: str) -> list[int]:
        if len(columns) > 1:
            flags = listing([f"--columns {role.split()[0]}={self.reference(at)}" for at in columns], 4, " or ")
            flags += "; for several products, --products NAME,NAME" * (role == "mean" and not self.owners)
            raise InputError(f"{self.place}: columns {self.titles(columns)} could each hold the {what}. Give {flags}.")
        return columns

    def reference(self, column: int) -> str:
        """How --columns would name it in a shell."""
        title = self.row.cell(column)
        if not title or self.row.cells.count(title) > 1 or re.search(r'["$`!=+\n]|\.\.', title):
            return str(column + 1)
        return title if title.replace("_", "").isalnum() else f'"{title}"'

    def references(self, columns: list[int]) -> str:
        is_range = len(columns) > 2 and columns == list(range(columns[0], columns[-1] + 1))
        return (".." if is_range else "+").join(map(self.reference, [columns[0], columns[-1]] if is_range else columns))

    def require(self, named: Named) -> None:
        for role, titles in named.items():
            for title in titles:
                if not columns_called(self.row, title) and not (self.owners and self._is_shared(role, title)):
                    given = f"--limit names {title}" if role == "limit" else f"--columns gives {role}={title}"
                    raise InputError(
                        f"{self.place}: {given}, but the columns are {self.titles()}."
                        + (did_you_mean(title, self.row.cells) or " Give one of them, or its number from 1.")
                    )

    def _is_shared(self, role: str, title: str) -> bool:
        """Whether the products' columns have this title, beside their names."""
        plain = [product_in(cell, self.owners.values())[1] for cell in self.row.cells]
        plain += [cell.rpartition(" (")[0] for cell in plain]  # without a unit that `with_roles` added
        return role in (*BY_PRODUCT, "ignore") and bool(columns_called(Row(0, plain), title))


@dataclass(frozen=True)
class Table:
    """The rows of the tasks, and the columns of each role that is in use."""

    header: Header
    rows: list[Row]
    columns: Found
    named: Named
    readings: dict[int, list[Row]] = field(default_factory=dict)  # by a task's first row, if it has one per reading
    ids: dict[int, str] = field(default_factory=dict)  # by row, if the tasks are numbered so
    set_aside: Container[int] = ()  # the columns that are ignored, overridden or redundant, or hold today's plan
    products: dict[str, "Table"] = field(default_factory=dict)  # the table as each product has it

    def rows_of(self, row: Row) -> list[Row]:
        return self.readings.get(row.number, [row])

    @property
    def all_rows(self) -> list[Row]:
        """With each task's further rows, in the order of the file."""
        return sorted((row for first in self.rows for row in self.rows_of(first)), key=lambda row: row.number)

    def title(self, role: str) -> str:
        return self.header.row.cell(self.columns[role][0])

    def cell(self, row: Row, role: str) -> str:
        if role == "task" and self.ids:
            return self.ids[row.number]
        return row.cell(self.columns[role][0]) if role in self.columns else ""

    def filled(self, column: int, keep: Container[str] = ()) -> list[tuple[Row, str, str]]:
        """Each row that says something in this column, with its task. `keep` has ids that only look blank, like NA."""
        cells = ((row, str(self.cell(row, "task")), row.cell(column)) for row in self.rows)
        return [
            (row, task, cell)
            for row, task, cell in cells
            if task and cell not in UNREADABLE and (cell in keep or not (is_blank(cell) or cell == "[]"))
        ]

    @cached_property
    def used_columns(self) -> set[int]:
        return set(columns_of(self.columns, *self.columns))

    @cached_property
    def unused_columns(self) -> list[int]:
        width = min(max(len(row.cells) for row in [self.header.row, *self.rows]), MOST_COLUMNS)
        spare = (at for at in range(width) if at not in self.used_columns and at not in self.set_aside)
        return [at for at in spare if any(row.cell(at) for row in self.rows)]


def columns_of(found: Found, *roles: str) -> list[int]:
    return [column for role in roles for column in found.get(role, [])]


def columns_called(header: Row, title: str) -> list[int]:
    """By header, else by number from 1, else as a range `first..last` or a list `a+b`."""
    if same := [column for column, cell in enumerate(header.cells) if cell == title]:
        return same
    if title.isdecimal() and len(title) < 9:
        return [int(title) - 1] if 1 <= int(title) <= len(header.cells) else []
    if (wanted := letters(title)) and not ("+" in title or ".." in title):
        return [column for column, cell in enumerate(header.cells) if len(cell) < 200 and letters(cell) == wanted]
    mark = "+" if "+" in title else ".."
    parts = [columns_called(header, part.strip()) for part in title.split(mark)] if mark in title else [[]]
    if not all(parts):
        return []
    return [column for part in parts for column in part] if mark == "+" else list(range(parts[0][0], parts[-1][-1] + 1))


def roles_in(row: Row, roles: Iterable[str], named: Named) -> Found:
    """What the user names comes first. The headers speak for the other roles and columns."""
    given = {
        role: list(dict.fromkeys(column for title in titles for column in columns_called(row, title)))
        for role, titles in named.items()
        if titles or role != "task"  # tasks that are numbered by row still have names
    }
    taken = {column for role, columns in given.items() if role != "limit" for column in columns}
    found = defaultdict(list)
    for column, title in enumerate(row.cells):
        if column not in taken and (role := meaning(title)[0]) in roles:
            found["name" if role == "task" and "task" in given and "name" in roles else role].append(column)
    taken |= {column for columns in found.values() for column in columns}
    for role, rival in ("task", "name"), ("mean", "readings"):
        if role in roles and (found.keys() | given.keys()).isdisjoint({role, rival}) and taken:
            spare = [(column, fallback_role(title)) for column, title in enumerate(row.cells) if column not in taken]
            found[role] = [at for at, its in spare if its == role] or [at for at, its in spare if its == rival]
    return {role: columns for role, columns in (found | given).items() if columns}


def with_roles(header: Header, roles: Iterable[str], named: Named, products: Sequence[str] = ()) -> Header:
    """A column such as `sd Basic` has the role of `sd`. One called just `Basic` has its times, or else its ticks."""
    row = header.row
    split = {at: parts for at, title in enumerate(row.cells) if (parts := product_in(title, products))[0]}
    if not split:
        return replace(header, found=roles_in(row, roles, named))
    plain = Row(0, [split[at][1] if at in split else title for at, title in enumerate(row.cells)])
    by_number = {
        role: [str(at + 1) for title in titles for at in columns_called(row, title) or columns_called(plain, title)]
        for role, titles in named.items()
    }
    given = {int(number) - 1 for role, numbers in by_number.items() if role != "limit" for number in numbers}
    bare = [at for at, (_, rest) in split.items() if at not in given and (not rest or _is_unit(rest))]
    titles = ["" if at in bare or title.isdecimal() else title for at, title in enumerate(plain.cells)]
    found = {
        role: [at for at in columns if at not in split or at in given or role in (*BY_PRODUCT, "limit")]
        for role, columns in roles_in(Row(0, titles), roles, by_number).items()
    }
    timed = {split.get(at, ("",))[0] for at in columns_of(found, *MEANS)}
    for at in bare:
        found.setdefault("ticks" if timed & {"", split[at][0]} else "mean", []).append(at)
    for role in found.keys() & BY_PRODUCT:  # Beside the products' own, another column may be another product's.
        found[role] = [at for at in found[role] if at in split] or found[role]
    units = {at: unit for at in split if (unit := unit_named(plain.cells[at])) and not unit_named(row.cells[at])}
    return replace(
        header,
        row=Row(row.number, [f"{title} ({units[at]})" if at in units else title for at, title in enumerate(row.cells)]),
        found={role: columns for role, columns in found.items() if columns},
        owners={at: product for at, (product, _) in split.items()},
    )


def _is_unit(text: str) -> bool:
    return bool(unit_named(text)) and not meaning(text)[0] and len(text.split()) == 1


def best_header(
    sheet: Sheet, roles: Iterable[str], named: Named, enough: Callable[[Found], Any], products: Sequence[str] = ()
) -> Header:
    """The row that names the most roles, in any of a sheet's grids. An earlier row wins if it names `enough`."""

    def score(header: Header) -> tuple[int, int]:
        return sum(role in header.found for role in named), len(header.found)

    headers = [Header(grid, row, at, {}) for grid in sheet for at, row in enumerate(grid.head or [Row(0, [])], 1)]
    headers = [h if is_cut_wrongly(h.grid, h.row) else with_roles(h, roles, named, products) for h in headers]
    best = max(headers, key=score)
    if not best.found:
        grid = max(sheet, key=lambda grid: (numeric_rows(grid), grid.separator != " "))
        return max((header for header in headers if header.grid is grid), key=lambda header: header.row.extent)
    rivals = (header for header in headers if header.grid is best.grid and score(header)[0] == score(best)[0])
    return next((header for header in rivals if header is best or enough(header.found)), best)


def has_tasks(found: Named | Found) -> bool:
    return bool((found.get("task") or found.get("name")) and any(map(found.get, ("mean", "readings", "likely"))))
