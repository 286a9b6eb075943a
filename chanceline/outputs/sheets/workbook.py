"""The workbook's sheets, and their look."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from chanceline.core.errors import InputError
from chanceline.outputs.sheets.load_chart import MOVED, chart_rows, load_chart
from chanceline.outputs.sheets.rows import Rows, Share, move_rows, station_rows, summary_rows, task_rows
from chanceline.outputs.view import PlanView

_LONGEST_CELL = 32_767  # characters that a workbook's cell holds
_WIDEST = 70  # a column, in characters
_ROWS_PER_CHART = 23
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # in a workbook, _x0041_ stands for A


def write_workbook(view: PlanView, path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "chanceline"
    _mark_stations_and_moves(_add_sheet(book, "Plan", task_rows(view)), view)
    _add_sheet(book, "Stations", station_rows(view))
    _add_sheet(book, "Summary", summary_rows(view))
    if view.today is not None:
        _add_sheet(book, "Moves", move_rows(view))
        _add_sheet(book, "Stations today", station_rows(view.today))
    _add_charts(book, [each for each in (view.today, view) if each is not None and each.stations])
    book.save(path)


def _add_charts(book: Any, views: list[PlanView]) -> None:
    sheet = book.create_sheet("Chart")
    sheet.sheet_view.showGridLines = False
    _fit_to_page(sheet, wide=len(views) == 1)
    for place, view in enumerate(views):
        data = _add_sheet(book, "Chart data today" if view.is_today else "Chart data", chart_rows(view))
        sheet.add_chart(load_chart(view, data, beside=views), f"A{1 + place * _ROWS_PER_CHART}")


def _add_sheet(book: Any, title: str, rows: Rows) -> Any:
    sheet = book.create_sheet(title)
    sides = [Alignment(side, "top", indent=1, wrap_text=side == "left") for side in ("right", "left")]
    for c, column in enumerate(zip(*rows, strict=True), 1):
        has_text = any(isinstance(value, str) for value in column[1:])
        for r, value in enumerate(column, 1):
            if value is not None:
                _put(sheet.cell(r, c), value).alignment = sides[has_text]
        header = sheet.cell(1, c)
        header.font, header.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E3E9F1")
        longest = max(len(value) if isinstance(value, str) else 7 for value in column)
        sheet.column_dimensions[header.column_letter].width = min(_WIDEST, longest + 5)
    for r, row in enumerate(rows, 1):  # not every program makes room for wrapped text by itself
        if (longest := max(len(value) if isinstance(value, str) else 0 for value in row)) > _WIDEST:
            sheet.row_dimensions[r].height = min(400, 15 * (1 + longest // (_WIDEST - 5)))
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    _fit_to_page(sheet, wide=len(rows[0]) > 8)
    return sheet


def _fit_to_page(sheet: Any, wide: bool) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if wide else "portrait"


def _mark_stations_and_moves(sheet: Any, view: PlanView) -> None:
    rule, fill = Border(top=Side("thin", color="8B96A5")), PatternFill("solid", fgColor=MOVED)
    placed = [(place == 0, each) for station in view.stations for place, each in enumerate(station.tasks)]
    for row, (is_first, each) in zip(sheet.iter_rows(min_row=2), placed, strict=False):
        for cell in row:
            if is_first:
                cell.border = rule
            if each.move:
                cell.fill = fill


def _put(cell: Any, value: object) -> Any:
    if isinstance(value, Decimal) and Decimal(f"{float(value):.15g}") != value:
        value = format(value, "f")  # a cell's number holds only 15 digits
    if isinstance(value, str):
        value = _LIKE_AN_ESCAPE.sub("_x005F_", value)
    cell.value = None if value == "" else value
    if isinstance(value, str) and value:
        if len(value) > _LONGEST_CELL:
            raise InputError(f"Cell {cell.coordinate} would hold more text than a workbook can. Write CSV instead.")
        cell.data_type, cell.number_format = "s", "@"  # no formula now, and none after the cell is edited
    elif isinstance(value, Share):
        cell.number_format = "0.00%"
    elif isinstance(value, float | Decimal) and _has_long_decimals(value):
        cell.number_format = "0.000"
    return cell


def _has_long_decimals(value: float | Decimal) -> bool:
    """Whether three decimals show it better. What the user wrote is shown as it is, unless it is long."""
    return abs(float(value)) >= 0.1 and (type(value) is float or len(str(value)) > 9)
