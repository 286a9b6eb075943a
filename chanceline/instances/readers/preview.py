"""A table's columns with their roles, for a user who picks roles by hand. It needs no sound line."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike
from chanceline.instances.readers.cells import looks_numeric
from chanceline.instances.readers.flag_values import ROLES_OF_MANY_COLUMNS
from chanceline.instances.readers.headers import meaning
from chanceline.instances.readers.read import holds_tables
from chanceline.instances.readers.roles import BY_PRODUCT, Header, Table, columns_called, roles_in
from chanceline.instances.readers.settings import Settings
from chanceline.instances.readers.sources import as_book, load, source_name
from chanceline.instances.readers.stations import plan_columns
from chanceline.instances.readers.table import task_sheet
from chanceline.instances.readers.task_columns import line_roles

_ROWS, _LONGEST_CELL = 5, 40


@dataclass(frozen=True)
class Preview:
    """Empty for a file that is no table. Columns count from 0."""

    sheets: list[str] = field(default_factory=list)
    header: Header | None = None
    roles: dict[int, str] = field(default_factory=dict)
    samples: list[list[str]] = field(default_factory=list)  # the first cells of each column

    def title(self, column: int) -> str:
        return "" if self.header is None or self.header.invented else self.header.row.cell(column)

    def giving(self, column: int, role: str) -> Settings:
        """The settings that give a column this role. The others that have it keep it, if several may."""
        header = self.header
        if header is None or not 0 <= column < len(self.samples):
            raise InputError("The table has no such column. Reload the page.")
        others = [at for at, its in self.roles.items() if its == role and at != column]
        if role not in ROLES_OF_MANY_COLUMNS:
            others = [at for at in others if role in BY_PRODUCT and header.owners.get(at) != header.owners.get(column)]
        return Settings(columns={role: [_reference(header, at) for at in sorted([*others, column])]})


def _reference(header: Header, column: int) -> str:
    """By its title, which survives a new column. The title 3 is written #3, or it might pass for the third column."""
    title = header.row.cell(column)
    title = f"#{title}" if title.isdecimal() else title
    return title if title and _has_titles(header) and columns_called(header.row, title) == [column] else str(column + 1)


def _has_titles(header: Header) -> bool:
    """A first row with numbers and no known word is data, unless the numbers count stopwatch readings."""
    numbers = list(filter(looks_numeric, header.row.cells))
    is_named = not numbers or numbers[:3] == ["1", "2", "3"] or any(meaning(cell)[0] for cell in header.row.cells)
    return is_named and not header.invented


def preview(source: PathLike, settings: Settings, table: Table | None) -> Preview:
    """`table` is what reading made of the source, if it got that far."""
    sheets: list[str] = []
    with suppress(InputError):  # reading has told of it
        if holds_tables(content := load(source, settings.encoding)):
            book = as_book(content, source_name(source))
            sheets = [name for name in book.visible if name]
            header = table.header if table else task_sheet(book, settings, line_roles(settings))[0]
            rows = table.rows[:_ROWS] if table else list(islice(header.grid.head, header.start, header.start + _ROWS))
            width = max(row.extent for row in (header.row, *rows))
            samples = [[row.cell(column)[:_LONGEST_CELL] for row in rows] for column in range(width)]
            return Preview(sheets, header, _roles(header, table, settings), samples)
    return Preview(sheets)


def _roles(header: Header, table: Table | None, settings: Settings) -> dict[int, str]:
    stations = roles_in(header.row, ["station"], plan_columns(settings.columns)).get("station", [])
    found = {"station": stations, "ignore": header.found.get("ignore", [])}
    found |= table.columns if table else header.found
    roles = {column: role for role, columns in found.items() for column in columns}
    if table is None:  # of several columns that could be the ids, reading takes the others for names
        roles |= dict.fromkeys(header.found.get("task", [])[1:], "name")
    return roles
