"""A plan as CSV or as a workbook. Both start with a row for each task, which `check` reads back."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from chanceline._version import __version__
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import decimal_text
from chanceline.core.plain_text import csv_text, one_line
from chanceline.core.plan import Plan, in_working_order, station
from chanceline.core.result import Result
from chanceline.core.wording import shown, verdict
from chanceline.planning.metrics import plan_figures

Rows = list[Sequence[object]]

_NEEDS_QUOTES = re.compile(r"[,;|'\"\[\](){}]")
_LONGEST_CELL = 32_767  # characters that a workbook's cell holds


class _Share(float):
    """Shown as a percentage."""


def write_csv(result: Result, plan: Plan, path: Path) -> None:
    text = csv_text(_task_rows(result.line, in_working_order(result.line, plan)))
    # Without a byte-order mark, Excel misreads all but ASCII.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="\n")


def write_workbook(result: Result, plan: Plan, path: Path) -> None:
    from openpyxl import Workbook

    plan = in_working_order(result.line, plan)
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "chanceline"
    _fill(book.create_sheet("Plan"), _task_rows(result.line, plan))
    _fill(book.create_sheet("Stations"), _station_rows(result.line, plan))
    _fill(book.create_sheet("Summary"), _summary_rows(result, plan))
    book.save(path)


def _task_rows(line: Line, plan: Plan) -> Rows:
    rows: Rows = [("station", "task", "name", "mean", "sd", "predecessors")]
    for number, load in enumerate(plan, 1):
        for position in map(problem_of(line).position, load):
            task = line.tasks[position]
            before = [one_line(line.tasks[other].id) for other in problem_of(line).graph.predecessors[position]]
            cited = (
                json.dumps(before, ensure_ascii=False) if any(map(_NEEDS_QUOTES.search, before)) else ", ".join(before)
            )
            times = Decimal(decimal_text(task.mean)), Decimal(f"{task.sd:.15g}")
            rows.append((number, one_line(task.id), shown(task.name), *times, cited))
    return rows


def _station_rows(line: Line, plan: Plan) -> Rows:
    rows: Rows = [("station", "number of tasks", "mean load", "deviation", "safety margin", "needs", "idle", "chance")]
    for number, load in enumerate(plan, 1):
        own = station(line, load)
        times = own.mean, own.sd, own.needed - own.mean, own.needed, float(line.cycle_time) - own.mean
        rows.append((number, len(load), *times, _Share(own.chance)))
    return rows


def _summary_rows(result: Result, plan: Plan) -> Rows:
    line, figures = result.line, plan_figures(result.line, plan)
    return [
        ("figure", "value"),
        ("Line", shown(line.name)),
        ("Cycle time", Decimal(decimal_text(line.cycle_time))),
        ("Alpha, for each station", _Share(line.alpha)),
        ("z", Decimal(decimal_text(line.z))),
        ("Stations", len(plan)),
        ("Lower bound", result.lower_bound),
        ("Status", result.status),
        ("Meaning", verdict(result)),
        ("Line efficiency", _Share(figures.efficiency)),
        ("Balance delay", _Share(figures.balance_delay)),
        ("Smoothness", figures.smoothness),
        ("Weakest station", figures.weakest_station),
        ("Chance that it finishes in time", _Share(figures.weakest_chance)),
        ("Chance that all stations finish in one cycle", _Share(figures.all_stations_chance)),
        ("Method", shown(result.method)),
        ("Made by", f"chanceline {__version__}"),
    ]


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    rule, sides = Border(top=Side("thin", color="8B96A5")), [Alignment(side, indent=1) for side in ("right", "left")]
    for c, column in enumerate(zip(*rows, strict=True), 1):
        has_text = any(isinstance(value, str) for value in column[1:])
        for r, value in enumerate(column, 1):
            cell = sheet.cell(r, c)
            _put(cell, value)
            cell.alignment = sides[has_text]
            if sheet.title == "Plan" and r > 2 and rows[r - 1][0] != rows[r - 2][0]:
                cell.border = rule
        header = sheet.cell(1, c)
        header.font, header.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E3E9F1")
        longest = max(len(value) if isinstance(value, str) else 7 for value in column)
        sheet.column_dimensions[header.column_letter].width = min(70, longest + 5)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def _put(cell: Any, value: object) -> None:
    cell.value = None if value == "" else value
    if isinstance(value, str) and value:
        if len(value) > _LONGEST_CELL:
            raise InputError(f"Cell {cell.coordinate} would hold more text than a workbook can. Write CSV instead.")
        cell.data_type, cell.number_format = "s", "@"  # no formula now, and none after the cell is edited
    elif isinstance(value, _Share):
        cell.number_format = "0.00%"
    elif isinstance(value, float | Decimal) and float(value) >= 0.1 and (type(value) is float or len(str(value)) > 9):
        cell.number_format = "0.000"
