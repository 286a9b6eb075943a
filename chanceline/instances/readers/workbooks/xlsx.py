"""Excel's xlsx and xlsm, through openpyxl."""

import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from chanceline.instances.readers.cells import UNCALCULATED, DoubtfulZero
from chanceline.instances.readers.grid import Book, cell_text
from chanceline.instances.readers.sizes import MOST_CELLS, too_many
from chanceline.instances.readers.workbooks.sheets import Cells, Merge, book_of, number_text
from chanceline.instances.readers.workbooks.xlsx_archive import slimmed

_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_TRUE_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]*/>)\s*<(?:\w+:)?v>(?!0?<)")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")


def xlsx_book(archive: zipfile.ZipFile, source: str) -> Book:
    workbook = _Workbook(archive, source)
    sheets = workbook.values.wb.worksheets
    hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
    return book_of(source, [sheet.title for sheet in sheets], workbook.content, hidden)


class _Reader(ExcelReader):
    def read_chartsheet(self, *_: Any) -> None:
        """openpyxl would look for the pictures, which are left out."""

    def read_strings(self) -> None:
        """openpyxl would cut out every x005F_, after which the text _x0041_ looks like the escape for A."""
        if (part := self.package.find(SHARED_STRINGS)) is None:
            return
        with self.archive.open(part.PartName[1:]) as xml:
            for _, node in iterparse(xml):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    self.shared_strings.append(Text.from_tree(node).content)
                    node.clear()


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self._source, self._packed = source, slimmed(archive, source)
        self.values = reader = self._read(data_only=True)
        self._parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        # XlsxWriter stores 0 as the result of every formula, and asks the program that opens the file to calculate.
        self._stale = bool(_TO_BE_CALCULATED.search(reader.archive.read(reader.parser.workbook_part_name)))

    def _read(self, data_only: bool) -> Any:
        reader = _Reader(self._packed, read_only=True, data_only=data_only, keep_links=False)
        reader.read()
        return reader

    @cached_property
    def _formulas(self) -> Any:
        return self._read(data_only=False)

    def content(self, name: str) -> tuple[Cells, list[Merge]]:
        # Streaming gives no merged ranges, and loading whole would build every cell that they cover.
        xml = self.values.archive.read(self._parts[name])
        merges = [
            Merge(column_index_from_string(column.decode()), int(top), int(bottom))
            for column, top, bottom in _MERGE.findall(xml)
        ]
        formulas = _cells(self._formulas.wb[name], self._source) if _FORMULA.search(xml) else repeat(())
        zero = UNCALCULATED if self._stale else "" if _TRUE_RESULT.search(xml) else DoubtfulZero(0)
        rows = enumerate(zip(_cells(self.values.wb[name], self._source), formulas, strict=False), 1)
        return ((number, _texts(cells, written, zero)) for number, (cells, written) in rows), merges


def _cells(sheet: Any, source: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # The stated size may be too small, or be the whole sheet.
    count = 0
    for row in sheet.iter_rows():
        if (count := count + len(row)) > MOST_CELLS:  # openpyxl pads a row up to its last cell, even an empty one
            raise too_many(source, MOST_CELLS, "cells")
        yield row


def _texts(cells: Any, written: Any, zero: str) -> dict[int, str]:
    """`zero`, if any, stands for a formula's result of 0."""
    texts = {cell.column: text for cell in cells if cell.value is not None and (text := _text(cell))}
    for cell, formula in zip(cells, written, strict=False):
        if formula.data_type != "f":
            continue
        if cell.value is None and cell.data_type == "n":
            texts[formula.column] = UNCALCULATED
        elif zero and cell.value is not None and re.fullmatch(r"0[0:.]*%?", _text(cell)):
            texts[formula.column] = zero
    return texts


def _text(cell: Any) -> str:
    if type(cell.value) in (int, float):
        return number_text(cell.value, cell.number_format)
    if not isinstance(cell.value, str):
        return cell_text(cell.value)
    halves = unescape(cell.value).replace("\r", "")  # an escape holds 16 bits, so some characters take two
    return cell_text(halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
