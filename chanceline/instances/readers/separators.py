"""Splitting text into cells. Each likely separator gives a grid, and the right grid is the one with a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from chanceline.core.plain_text import unguarded
from chanceline.instances.readers.grid import INVISIBLE, BrokenQuote, Grid, Row, Sheet
from chanceline.instances.readers.sizes import MOST_ARCS

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_NUMBER = re.compile(r"\d+([.,:]\d+)*")


def text_sheet(text: str, source: str) -> Sheet:
    """Spaces also stand between words, so they separate cells only if no other mark sets off more numbers."""
    text = INVISIBLE.sub("", text)
    grids = [
        Grid(source, f"a table separated by {_SEPARATORS[mark]}", partial(_split, text, source, mark), mark)
        for mark in [mark for mark in _SEPARATORS if mark in text] or [","]
    ]
    most = max(map(numeric_rows, grids))
    return [grid for grid in grids if grid.separator != " " or numeric_rows(grid) == most]


def numeric_rows(grid: Grid) -> int:
    """The most numbers that any one column holds, in the first rows."""
    columns = (
        at for row in grid.head if row.extent > 1 for at, cell in enumerate(row.cells) if _NUMBER.fullmatch(cell)
    )
    return max(Counter(columns).values(), default=0)


def is_cut_wrongly(grid: Grid, row: Row) -> bool:
    """Whether a row that was split at spaces has another separator in it, as no true header would."""
    return grid.separator == " " and any(mark in cell for cell in row.cells for mark in ",;\t|")


def with_split_cells(sheet: Sheet) -> Sheet:
    """A worksheet with only one column may be text that the spreadsheet program did not split."""
    grid = sheet[0]
    if grid.separator or not grid.head or any(row.extent > 1 for row in grid.head):
        return sheet
    rows = {row.number: " ".join(row.cells).replace("\n", " ") for row in grid.rows(0, MOST_ARCS, "rows")}
    numbers = range(min(1, *rows), max(rows) + 1)
    return text_sheet("\n".join(rows.get(number, "") for number in numbers), grid.source)


def _split(text: str, source: str, separator: str) -> Iterator[Row]:
    # Strict reading keeps a stray quote from swallowing rows, but it allows no padding around quotes.
    padding = "[ \xa0]" if separator == "\t" else "[ \xa0\t]"
    text = re.sub(rf'"{padding}+(?=[{separator}\n]|\Z)', '"', text)
    number, guarded = 0, "'" in text
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            if any(cells) and any(trimmed := [cell.strip() for cell in cells]):
                yield Row(number, [unguarded(cell) for cell in trimmed] if guarded else trimmed)
    except csv.Error:
        raise BrokenQuote(f'{source}, row {number + 1}: a quote (") is out of place. Close it or remove it.') from None
