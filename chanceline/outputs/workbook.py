"""The workbook: the look of its sheets, and its own chart of the loads, which a planner can restyle or paste."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.label import DataLabel, DataLabelList
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from chanceline.core.errors import InputError
from chanceline.core.wording import shown, time_title
from chanceline.outputs.sheets import Rows, Share, move_rows, product_rows, station_rows, summary_rows, task_rows
from chanceline.outputs.view import PlanView

_LONGEST_CELL = 32_767  # characters that a workbook's cell holds
_WIDEST = 70  # a column, in characters
_ROWS_PER_CHART = 23
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # in a workbook, _x0041_ stands for A

_MOVED = "FBC67E"
_TASK, _MARGIN, _OVERLOAD, _INK, _GRID = "8AB8E6", "DDE2E9", "F0A3A5", "1C2430", "E8ECF1"
_MOST_TASKS = 150  # with more, a station's tasks are drawn as one. Excel takes at most 255 series.
_SHORTEST_LABELLED = 0.04  # of the cycle time
_NO_LABEL = dict.fromkeys(["showVal", "showCatName", "showSerName", "showLegendKey", "showPercent"], False)


def write_workbook(view: PlanView, path: Path) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "chanceline"
    _mark_stations_and_moves(_add_sheet(book, "Plan", task_rows(view)), view)
    _add_sheet(book, "Stations", station_rows(view))
    if view.products:
        _add_sheet(book, "Products", product_rows(view))
    _add_sheet(book, "Summary", summary_rows(view))
    if view.today is not None:
        _add_sheet(book, "Moves", move_rows(view))
        _add_sheet(book, "Stations today", station_rows(view.today))
    _add_charts(book, [each for each in (view.today, view) if each is not None and each.stations])
    book.save(path)


def _add_charts(book: Any, views: list[PlanView]) -> None:
    sheet = book.create_sheet("Chart")
    sheet.sheet_view.showGridLines = False
    _fit_to_page(sheet, wide=len(views) == 1 and not views[0].products)
    for place, view in enumerate(views):
        data = _add_sheet(book, "Chart data today" if view.is_today else "Chart data", _chart_rows(view, _series(view)))
        sheet.add_chart(_load_chart(view, data, beside=views), f"A{1 + place * _ROWS_PER_CHART}")
    if views and views[-1].products:
        data = _add_sheet(book, "Chart data by product", _chart_rows(views[-1], _product_series(views[-1])))
        sheet.add_chart(_product_chart(views[-1], data), f"A{1 + len(views) * _ROWS_PER_CHART}")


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
    rule, fill = Border(top=Side("thin", color="8B96A5")), PatternFill("solid", fgColor=_MOVED)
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


class _Series(NamedTuple):
    name: str
    colour: str
    times: dict[int, float]  # by the station's index
    labelled: bool = False


def _chart_rows(view: PlanView, series: list[_Series]) -> Rows:
    """A column for each station, and a row for each series."""
    stations = view.stations
    names = [each.name + f" ({each.load.copies} copies)" * (each.load.copies > 1) for each in stations]
    rows: Rows = [(each.name, *map(each.times.get, range(len(stations)))) for each in series]
    return [("part of the bar", *names), *rows, ("cycle time line", *[float(view.line.cycle_time)] * len(stations))]


def _load_chart(view: PlanView, data: Any, beside: Sequence[PlanView]) -> Any:
    """`data` is the sheet that holds `_chart_rows`. All charts in `beside` get one scale."""
    series, cycle_time = _series(view), float(view.line.cycle_time)
    title = ("Today's loads" if view.is_today else "Station loads") + " (moved tasks in orange)" * bool(view.moves)
    title += ", each for the product that limits it" * any(each.load.product for each in view.stations)
    bars = BarChart(grouping="stacked", overlap=100, gapWidth=35)
    _fill(bars, view, data, title, "Station. On top of its tasks: the safety margin.")
    for drawn, each in zip(bars.series, series, strict=True):
        drawn.graphicalProperties = GraphicalProperties(solidFill=each.colour, ln=LineProperties(solidFill="FFFFFF"))
        tall = [at for at, time in each.times.items() if each.labelled and time >= _SHORTEST_LABELLED * cycle_time]
        labels = [DataLabel(at, **_NO_LABEL | {"showSerName": True}) for at in tall]
        drawn.dLbls = DataLabelList(labels, **_NO_LABEL)
    tallest = max(cycle_time, *(each.per_copy(each.load.needed) for one in beside for each in one.stations))
    bars.y_axis.scaling.max, bars.legend = float(f"{1.1 * tallest:.2g}"), None
    bars.width = min(120, max(24, 1.3 * max(len(one.stations) for one in beside)))  # centimetres
    return bars


def _product_chart(view: PlanView, data: Any) -> Any:
    bars = BarChart(gapWidth=80)
    _fill(bars, view, data, "The time that each product needs, with its safety margin", "Station.")
    bars.width = min(120, max(24, 0.25 * len(view.stations) * (1 + len(view.products))))
    return bars


def _product_series(view: PlanView) -> list[_Series]:
    stations = list(enumerate(view.stations))
    return [
        _Series(shown(name), "", {at: own.per_copy(own.products[place].needed) for at, own in stations})
        for place, name in enumerate(view.products)
    ]


def _fill(bars: Any, view: PlanView, data: Any, title: str, across: str) -> None:
    """Give a chart the series in `data`, the cycle time's line and its axes."""
    limit, width, height = LineChart(), 1 + len(view.stations), data.max_row
    for chart, first, last in (bars, 2, height - 1), (limit, height, height):
        chart.add_data(Reference(data, 1, first, width, last), from_rows=True, titles_from_data=True)
        chart.set_categories(Reference(data, 2, 1, width, 1))
    limit.series[0].graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=_INK, w=22_000))
    limit.series[0].smooth = False
    bars += limit
    bars.title, bars.x_axis.title = title, f"{across} Dark line: the cycle time."
    bars.y_axis.title = time_title("Time", view.line) + ", divided by copies" * view.line.rules.parallel
    for titled in bars, bars.x_axis, bars.y_axis:
        titled.title.overlay = False
    bars.x_axis.delete = bars.y_axis.delete = False
    bars.y_axis.number_format = "General"
    bars.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_GRID))
    bars.y_axis.scaling.min, bars.roundedCorners, bars.height = 0, False, 11


def _series(view: PlanView) -> list[_Series]:
    stations = list(enumerate(view.stations))
    tasks = [(at, each, own.per_copy(each.of(own.load.product).mean)) for at, own in stations for each in own.tasks]
    series = [
        _Series(shown(each.task.id), _MOVED if each.move else _TASK, {at: time}, True) for at, each, time in tasks
    ]
    if len(series) > _MOST_TASKS:
        series = [_Series("mean load", _TASK, {}), _Series("moved tasks", _MOVED, {})]
        for at, each, time in tasks:
            times = series[bool(each.move)].times
            times[at] = times.get(at, 0) + time
    for name, colour, fits in ("safety margin", _MARGIN, True), ("safety margin, overloaded", _OVERLOAD, False):
        series.append(_Series(name, colour, {at: own.per_copy(own.margin) for at, own in stations if own.fits == fits}))
    return [each for each in series if each.times]
