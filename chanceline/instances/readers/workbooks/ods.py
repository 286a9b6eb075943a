"""OpenDocument's ods, as LibreOffice writes it. Rows and cells that repeat are stored once, with a count."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from chanceline.instances.readers.cells import UNCALCULATED, DoubtfulZero
from chanceline.instances.readers.grid import Book, cell_text
from chanceline.instances.readers.sizes import LARGEST_UNPACKED, MOST_COLUMNS, MOST_ROWS, too_many
from chanceline.instances.readers.workbooks.sheets import Cells, Merge, number_text, sheet_grid

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_ERROR = ("{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type", "error")
_DURATION = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}


def ods_book(archive: zipfile.ZipFile, source: str) -> Book:
    if archive.getinfo("content.xml").file_size > LARGEST_UNPACKED:
        raise too_many(source, LARGEST_UNPACKED >> 20, "MB once unpacked")
    root = ElementTree.fromstring(archive.read("content.xml"))
    tables = {
        table.get(f"{_TABLE}name", "?"): table for table in root.iterfind(f"*/{_OFFICE}spreadsheet/{_TABLE}table")
    }
    hiding = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(properties.get(f"{_TABLE}display") == "false" for properties in style)
    }
    hidden = {name for name, table in tables.items() if table.get(f"{_TABLE}style-name") in hiding}

    def content(name: str) -> tuple[Cells, list[Merge]]:
        return _cells(tables[name]), _merges(tables[name])

    return Book(source, {name: [sheet_grid(source, name, content)] for name in tables}, hidden)


def _spans(elements: Iterator[Element], direction: str, most: int) -> Iterator[tuple[range, Element]]:
    """The rows or columns that each element stands for. One place past the limit is enough to be refused."""
    start = 1
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{direction}-repeated", 1))
        yield range(start, start + min(count, most + 1)), element
        start += count


def _rows(table: Element) -> Iterator[tuple[range, Iterator[tuple[range, Element]]]]:
    for numbers, row in _spans(table.iter(f"{_TABLE}table-row"), "rows", MOST_ROWS):
        yield numbers, _spans(iter(row), "columns", MOST_COLUMNS)


def _cells(table: Element) -> Cells:
    results = {cell: _text(cell) for cell in table.iter(f"{_TABLE}table-cell") if cell.get(f"{_TABLE}formula")}
    if set(results.values()) == {"0"}:
        results = dict.fromkeys(results, DoubtfulZero(0))
    for numbers, cells in _rows(table):
        texts = {at: text for columns, cell in cells if (text := results.get(cell) or _text(cell)) for at in columns}
        if texts:
            yield from ((number, texts) for number in numbers)


def _merges(table: Element) -> list[Merge]:
    return [
        Merge(column, numbers[0], numbers[0] + int(rows) - 1)
        for numbers, cells in _rows(table)
        for columns, cell in cells
        if (rows := cell.get(f"{_TABLE}number-rows-spanned"))
        for column in columns
    ]


def _text(cell: Element) -> str:
    if cell.tag != f"{_TABLE}table-cell":  # covered by a merged one
        return ""
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_paragraph, paragraphs))
    if _ERROR in cell.items():
        return shown or "#ERROR!"
    value = cell.get(f"{_OFFICE}value")
    if cell.get(f"{_TABLE}formula") and not paragraphs and (kind is None or value == "0"):
        return UNCALCULATED
    if value is not None and kind in ("float", "percentage", "currency"):
        return number_text(float(value), "%" * (kind == "percentage"))
    if kind == "time" and (duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        hours, minutes, seconds = (float(part or 0) for part in duration.groups())
        return cell_text(datetime.timedelta(hours=hours, minutes=minutes, seconds=round(seconds, 3)))
    stored = cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}string-value")
    return cell_text(stored or shown or (UNCALCULATED if kind not in (None, "string") else ""))


def _paragraph(element: Element) -> str:
    inner = (_SPACES.get(child.tag, "") + _paragraph(child) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
