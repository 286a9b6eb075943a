"""What the formats share: from a sheet's filled cells to a grid."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from chanceline.core.errors import InputError
from chanceline.instances.readers.cells import MERGED, Numeric
from chanceline.instances.readers.grid import Grid, Row
from chanceline.instances.readers.sizes import MOST_COLUMNS, MOST_ROWS, too_many

Cells = Iterable[tuple[int, dict[int, str]]]  # each row's number, and the text of its filled columns; both from 1

_LITERAL = re.compile(r'"[^"]*"|\\.')


class Merge(NamedTuple):
    column: int
    top: int
    bottom: int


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


def sheet_grid(book: str, name: str, content: Callable[[str], tuple[Cells, Iterable[Merge]]]) -> Grid:
    """`content` is called with the sheet's name whenever its rows are asked for."""
    source = f"{book}, sheet {name}"

    def unguarded() -> Iterator[Row]:
        yield from _rows(*content(name), source)

    def stream() -> Iterator[Row]:
        rows = unguarded()
        while True:
            with plain_errors(source):  # a row at a time, so that the caller's own warnings are not silenced
                row = next(rows, None)
            if row is None:
                return
            yield row

    return Grid(source, "a worksheet", stream)


def _rows(cells: Cells, merges: Iterable[Merge], source: str) -> Iterator[Row]:
    """A cell under a filled one that is merged downwards looks filled, so it must not pass for empty."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    covering: list[Merge] = []
    for number, texts in cells:
        if number > MOST_ROWS:
            raise too_many(source, MOST_ROWS, "rows")
        if not texts:
            continue
        if max(texts) > MOST_COLUMNS:
            raise too_many(source, MOST_COLUMNS, "columns")
        covering = [merge for merge in covering if merge.bottom >= number]
        shown = texts | {merge.column: MERGED for merge in covering}
        covering += [merge for merge in starting.get(number, ()) if merge.column in texts]
        yield Row(number, [shown.get(column, "") for column in range(1, max(shown) + 1)])
