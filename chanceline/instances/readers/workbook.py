"""The sheets of an xlsx workbook as grids. A cell is read as what it shows: a time, a percentage or a number."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from chanceline.core.errors import InputError
from chanceline.instances.readers.cells import MERGED, UNCALCULATED, Numeric
from chanceline.instances.readers.grid import Book, Grid, Row, cell_text
from chanceline.instances.readers.sizes import LARGEST_UNPACKED, MOST_COLUMNS, MOST_ROWS, too_many

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_LITERAL = re.compile(r'"[^"]*"|\\.')


def workbook(content: bytes, source: str) -> Book:
    with _plain_errors(source):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
                raise too_many(source, LARGEST_UNPACKED >> 20, "MB once unpacked")
        book = _Workbook(content, source)
        sheets = book.values.worksheets
    hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
    return Book(source, {sheet.title: [book.grid(sheet.title)] for sheet in sheets}, hidden)


@contextmanager
def _plain_errors(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which only saving would lose
            yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, the XML parser and openpyxl each have their own, and KeyError besides
        raise InputError(f"{source} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.") from None


class _Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        self.values = self._load(data_only=True)

    def _load(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def grid(self, name: str) -> Grid:
        source = f"{self._source}, sheet {name}"

        def stream() -> Iterator[Row]:
            rows = self._rows(name, source)
            while True:
                with _plain_errors(source):  # a row at a time, so that the caller's own warnings are not silenced
                    row = next(rows, None)
                if row is None:
                    return
                yield row

        return Grid(source, "a worksheet", stream)

    def _rows(self, name: str, source: str) -> Iterator[Row]:
        # Streaming gives no merged ranges, and loading whole would build every cell that they cover.
        with self.values[name]._get_source() as part:
            xml = part.read()
        merges = _Merges(xml)
        formulas = _cells(self._formulas[name]) if b"</f>" in xml or b":f>" in xml else repeat(())
        for number, (cells, written) in enumerate(zip(_cells(self.values[name]), formulas, strict=False), 1):
            if number > MOST_ROWS:
                raise too_many(source, MOST_ROWS, "rows")
            if cells and (texts := _texts(cells, written)):
                if max(texts) > MOST_COLUMNS:
                    raise too_many(source, MOST_COLUMNS, "columns")
                texts = merges.covered(number, texts) | texts
                yield Row(number, [texts.get(column, "") for column in range(1, max(texts) + 1)])


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # The stated size may be too small, or be the whole sheet.
    return iter(sheet.iter_rows())


def _texts(cells: Any, written: Any) -> dict[int, str]:
    """By column, from 1."""
    texts = {cell.column: text for cell in cells if cell.value is not None and (text := _text(cell))}
    for cell, formula in zip(cells, written, strict=False):
        if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
            texts[formula.column] = UNCALCULATED
    return texts


def _text(cell: Any) -> str:
    if type(cell.value) not in (int, float):
        return cell_text(cell.value)
    if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
        return Numeric(f"{cell.value * 100:.15g}%")
    return Numeric(f"{cell.value:.15g}" if type(cell.value) is float else cell.value)  # Excel's own precision


class _Merges:
    """Cells under a filled cell that is merged downwards. They look filled, so they must not pass for empty."""

    def __init__(self, xml: bytes) -> None:
        self._starting: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._bottoms: dict[int, int] = {}
        for column, top, bottom in _MERGE.findall(xml):
            self._starting[int(top)].append((column_index_from_string(column.decode()), int(bottom)))

    def covered(self, number: int, texts: dict[int, str]) -> dict[int, str]:
        self._bottoms = {column: bottom for column, bottom in self._bottoms.items() if bottom >= number}
        self._bottoms |= {column: bottom for column, bottom in self._starting.get(number, ()) if column in texts}
        return dict.fromkeys(self._bottoms, MERGED)
