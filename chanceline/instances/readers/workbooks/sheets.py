"""What the formats share: from a sheet's filled cells to a grid."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from chanceline.core.errors import InputError
from chanceline.instances.readers.cells import MERGED, Numeric
from chanceline.instances.readers.grid import Book, Grid, Row
from chanceline.instances.readers.sizes import (
    LARGEST_UNPACKED,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ELEMENTS,
    MOST_ROWS,
    MOST_SHEETS,
    too_large,
    too_many,
)

Cells = Iterable[tuple[int, dict[int, str]]]  # each row's number, and the text of its filled columns; both from 1

_LITERAL = re.compile(r'"[^"]*"|\\.')


class Merge(NamedTuple):
    column: int
    top: int
    bottom: int


Content = Callable[[str], tuple[Cells, Iterable[Merge]]]


@contextmanager
def plain_errors(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which only saving would lose
            yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, the XML parser, openpyxl and xlrd each have their own, and KeyError besides
        raise InputError(
            f"{source} is damaged, has a password, or is not an xlsx, xls or ods workbook. Save it again as xlsx "
            "without a password, or as CSV."
        ) from None


def number_text(value: float, number_format: str = "") -> Numeric:
    if "%" in number_format and "%" in _LITERAL.sub("", number_format):
        return Numeric(f"{value * 100:.15g}%")
    return Numeric(f"{value:.15g}" if isinstance(value, float) else value)  # a spreadsheet's own precision


def check_xml(xml: bytes, source: str) -> None:
    """Refuse XML that would take far more memory than its length suggests."""
    if b"<!ENTITY" in xml:
        raise ValueError("no spreadsheet program declares entities")
    if xml.count(b"<") - xml.count(b"</") > MOST_ELEMENTS:
        raise too_many(source, MOST_ELEMENTS, "XML elements")


def book_of(source: str, names: Collection[str], content: Content, hidden: Collection[str]) -> Book:
    """`content` is called with a sheet's name whenever its rows are asked for."""
    if len(names) > MOST_SHEETS:
        raise too_many(source, MOST_SHEETS, "sheets")
    size = _Size(source)

    def stream(name: str, place: str) -> Iterator[Row]:
        with plain_errors(place):
            rows = _rows(*content(name), place)
        while True:
            with plain_errors(place):  # a row at a time, so that the caller's own warnings are not silenced
                row = next(rows, None)
            if row is None:
                return
            size.add(name, row)
            yield row

    places = {name: f"{source}, sheet {name}" for name in names}
    sheets = {name: [Grid(place, "a worksheet", partial(stream, name, place))] for name, place in places.items()}
    return Book(source, sheets, hidden)


class _Size:
    """What has been read of all sheets. A small file can repeat one cell or one long text without end."""

    def __init__(self, source: str) -> None:
        self._source, self._cells, self._characters = source, 0, 0
        self._last_rows: dict[str, int] = {}

    def add(self, sheet: str, row: Row) -> None:
        if row.number <= self._last_rows.get(sheet, 0):
            return
        self._last_rows[sheet] = row.number
        self._cells += len(row.cells)
        self._characters += sum(map(len, row.cells))
        if self._cells > MOST_CELLS:
            raise too_many(self._source, MOST_CELLS, "cells")
        if self._characters > LARGEST_UNPACKED:
            raise too_large(self._source)


def _rows(cells: Cells, merges: Iterable[Merge], source: str) -> Iterator[Row]:
    """A cell under a filled one that is merged downwards looks filled, so it must not pass for empty."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    bottoms: dict[int, int] = {}  # of the merged cells above, by column
    for number, texts in cells:
        if number > MOST_ROWS:
            raise too_many(source, MOST_ROWS, "rows")
        if not texts:
            continue
        if max(texts) > MOST_COLUMNS:
            raise too_many(source, MOST_COLUMNS, "columns")
        bottoms = {column: bottom for column, bottom in bottoms.items() if bottom >= number}
        shown = texts | dict.fromkeys(bottoms, MERGED)
        bottoms |= {merge.column: merge.bottom for merge in starting.get(number, ()) if merge.column in texts}
        yield Row(number, [shown.get(column, "") for column in range(1, max(shown) + 1)])
