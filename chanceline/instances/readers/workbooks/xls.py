"""Excel's older xls, through xlrd."""

import datetime
import io
from typing import Any

import xlrd

from chanceline.instances.readers.cells import UNCALCULATED
from chanceline.instances.readers.grid import Book, cell_text
from chanceline.instances.readers.workbooks.sheets import Cells, Merge, book_of, number_text


def xls_book(content: bytes, source: str) -> Book:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def sheet_content(name: str) -> tuple[Cells, list[Merge]]:
        sheet = book.sheet_by_name(name)
        cells = (
            (number, {column: text for column, cell in enumerate(row, 1) if (text := _text(cell, book))})
            for number, row in enumerate(sheet.get_rows(), 1)
        )
        return cells, [Merge(left + 1, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    return book_of(source, book.sheet_names(), sheet_content, hidden)


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_TEXT:
        # xlwt, which signs with no name, stores an empty text as the result of every formula.
        return UNCALCULATED if not cell.value and book.user_name.strip() in ("", "None") else cell_text(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return ""
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return number_text(cell.value, number_format)
    if cell.value < 1 or "[h" in number_format.lower() or "[m" in number_format.lower():
        return cell_text(datetime.timedelta(milliseconds=round(cell.value * 86_400_000)))
    return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
