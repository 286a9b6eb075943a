"""A table as rows of text cells, whether it came from text, a workbook, JSON or a DataFrame."""

import datetime
import json
import re
import reprlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.numbers import decimal_text
from chanceline.instances.readers.cells import Numeric
from chanceline.instances.readers.sizes import MOST_ARCS, MOST_CELLS, MOST_COLUMNS, too_many

if TYPE_CHECKING:
    import pandas as pd

_HEAD = 50  # rows searched for the header
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


class Row(NamedTuple):
    number: int  # counted from 1, empty rows included; 0 for names that stand in no row
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def extent(self) -> int:
        """The columns up to the last cell that is filled."""
        return next((count for count in range(len(self.cells), 0, -1) if self.cells[count - 1]), 0)


class BrokenQuote(InputError):
    pass


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, their cells trimmed. They are read only as far as they are asked for."""

    source: str
    form: str  # as told to the user
    stream: Callable[[], Iterator[Row]]
    separator: str = ""

    @cached_property
    def head(self) -> list[Row]:
        rows = []
        with suppress(BrokenQuote):  # perhaps only because this is the wrong separator
            for row in islice(self.stream(), _HEAD):
                rows.append(Row(row.number, row.cells[:MOST_COLUMNS]))
        return rows

    def rows(self, start: int, most: int, things: str, last: int | None = None) -> list[Row]:
        rows, cells = [], 0
        for row in islice(self.stream(), start, None):
            if last is not None and row.number > last:
                break
            rows.append(row)
            if len(rows) > most:
                raise too_many(self.source, most, things)
            if any(row.cells[MOST_COLUMNS:]):
                raise too_many(self.source, MOST_COLUMNS, "columns")
            if (cells := cells + min(len(row.cells), MOST_COLUMNS)) > MOST_CELLS:
                raise too_many(self.source, MOST_CELLS, "cells")
        return rows


Sheet = list[Grid]  # the ways to split one table into cells, the likeliest first


@dataclass(frozen=True)
class Book:
    """The tables of one source by name, and whatever else a JSON object states."""

    source: str
    sheets: dict[str, Sheet]
    hidden: Collection[str] = ()
    stated: dict[str, Any] = field(default_factory=dict)

    @property
    def visible(self) -> list[str]:
        return [name for name in self.sheets if name not in self.hidden]

    def find(self, sheet: str | int) -> str | None:
        wanted = str(sheet).strip().casefold()
        names = [name for name in self.sheets if name == sheet or name.strip().casefold() == wanted]
        return names[0] if names else None

    def named(self, sheet: str | int) -> str:
        """A sheet by its name or, failing that, by its place from 1."""
        name = self.find(sheet) or {str(place): name for place, name in enumerate(self.visible, 1)}.get(str(sheet))
        if name is None:
            raise InputError(
                f"{self.source} has no sheet {sheet!r}.{did_you_mean(str(sheet), self.sheets)} "
                f"Give --sheet one of: {listing(list(self.sheets), 20)}."
            )
        return name


def frame_grid(frame: "pd.DataFrame") -> Grid:
    """The column names are row 0, so the first row of data is row 1. An index of names counts as a column."""
    if len(frame) > MOST_ARCS:
        raise too_many("DataFrame", MOST_ARCS, "rows")
    if any(frame.index.names) or frame.index.inferred_type == "string":
        frame = frame.reset_index(names=[name or "task" for name in frame.index.names], allow_duplicates=True)

    def stream() -> Iterator[Row]:
        # Column by column, since converting a whole frame would widen its 32-bit floats and change their decimals.
        yield Row(0, [" ".join(map(str, name if type(name) is tuple else [name])).strip() for name in frame.columns])
        for number, cells in enumerate(zip(*(_column_text(column) for _, column in frame.items()), strict=True), 1):
            if any(cells):
                yield Row(number, list(cells))

    return Grid("DataFrame", "a table", stream)


def _column_text(column: "pd.Series[Any]") -> Iterator[str]:
    return ("" if empty else cell_text(value) for value, empty in zip(column.array, column.isna(), strict=True))


def _is_list(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes | dict)


def cell_text(value: Any) -> str:
    if value is None or isinstance(value, Numeric):
        return value or ""
    if isinstance(value, str):
        return INVISIBLE.sub("", value).strip()
    if _is_list(value):
        # No role takes a list of lists, and spelling it out would double its escapes at each level.
        items = [reprlib.repr(item) if _is_list(item) else cell_text(item) for item in value]
        return json.dumps(sorted(items) if isinstance(value, set | frozenset) else items)
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.days * 86400 + value.seconds, 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}.{value.microseconds:06}"
    if isinstance(value, Fraction):
        return Numeric(decimal_text(value))
    return Numeric(str(value).removesuffix(".0"))  # pandas turns whole numbers into floats in a column with gaps
