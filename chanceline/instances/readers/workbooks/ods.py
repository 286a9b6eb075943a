"""OpenDocument's ods, as LibreOffice writes it. Rows and cells that repeat are stored once, with a count."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from chanceline.instances.readers.cells import UNCALCULATED, DoubtfulZero
from chanceline.instances.readers.grid import Book, cell_text
from chanceline.instances.readers.sizes import LARGEST_UNPACKED, MOST_COLUMNS, MOST_ROWS, too_large, too_many
from chanceline.instances.readers.workbooks.sheets import Cells, Merge, book_of, check_xml, number_text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_ERROR = ("{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type", "error")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def ods_book(archive: zipfile.ZipFile, source: str) -> Book:
    if archive.getinfo("content.xml").file_size > LARGEST_UNPACKED:
        raise too_large(source)
    check_xml(xml := archive.read("content.xml"), source)
    root = ElementTree.fromstring(xml)
    if sum(_count(space, f"{_TEXT}c") for tag in _SPACES for space in root.iter(tag)) > LARGEST_UNPACKED:
        raise too_large(source)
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
        return _cells(tables[name], source), _merges(tables[name], source)

    return book_of(source, tables, content, hidden)


def _count(element: Element, attribute: str) -> int:
    if (count := int(element.get(attribute, 1))) < 0:
        raise ValueError(f"{attribute} is negative")
    return count


def _spans(elements: Iterator[Element], direction: str) -> Iterator[tuple[range, Element]]:
    """The rows or columns that each element stands for."""
    start = 1
    for element in elements:
        end = start + _count(element, f"{_TABLE}number-{direction}-repeated")
        yield range(start, end), element
        start = end


def _rows(table: Element) -> Iterator[tuple[range, Element]]:
    return _spans(table.iter(f"{_TABLE}table-row"), "rows")


def _columns(columns: range, source: str) -> range:
    """Of a cell that is filled or merged. Empty ones may run on to the edge of the sheet."""
    if columns.stop > MOST_COLUMNS + 1:
        raise too_many(source, MOST_COLUMNS, "columns")
    return columns


def _cells(table: Element, source: str) -> Cells:
    results = {cell: _text(cell) for cell in table.iter(f"{_TABLE}table-cell") if cell.get(f"{_TABLE}formula")}
    if set(results.values()) == {"0"}:
        results = dict.fromkeys(results, DoubtfulZero(0))
    for numbers, row in _rows(table):
        texts: dict[int, str] = {}
        for columns, cell in _spans(iter(row), "columns") if numbers else ():
            if text := results.get(cell) or _text(cell):
                texts |= dict.fromkeys(_columns(columns, source), text)
        if texts:
            yield from ((number, texts) for number in numbers)


def _merges(table: Element, source: str) -> list[Merge]:
    merges: list[Merge] = []
    for numbers, row in _rows(table):
        for columns, cell in _spans(iter(row), "columns"):
            if rows := cell.get(f"{_TABLE}number-rows-spanned"):
                bottom = numbers.start + int(rows) - 1
                merges += [Merge(column, numbers.start, bottom) for column in _columns(columns, source)]
        if len(merges) > MOST_ROWS:
            raise too_many(source, MOST_ROWS, "merged cells")
    return merges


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
    if kind == "time" and (duration := cell.get(f"{_OFFICE}time-value")):
        return _clock(duration.strip())
    stored = cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}string-value")
    return cell_text(stored or shown or (UNCALCULATED if kind not in (None, "string") else ""))


def _clock(duration: str) -> str:
    """One of months or years has no fixed length. It stays as it is stored, since what the cell shows may be cut."""
    if not (match := _DURATION.fullmatch(duration)):
        return duration
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    return match[1] + cell_text(datetime.timedelta(days, round(seconds, 3), hours=hours, minutes=minutes))


def _paragraph(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * _count(element, f"{_TEXT}c")
    return (element.text or "") + "".join(_paragraph(child) + (child.tail or "") for child in element)
