"""The rows of each sheet of a workbook. The first sheet, with a row for each task, is also the CSV file.

That sheet reads back as the line and its plan. No other names a task and a mean, so that a reader cannot mistake it.
"""

import json
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from chanceline._version import __version__
from chanceline.core.line import units_a_shift
from chanceline.core.numbers import decimal_text
from chanceline.core.plain_text import csv_text, one_line
from chanceline.core.products import whole_numbers
from chanceline.core.task import Task, for_product
from chanceline.core.wording import on_average, rules_text, shown
from chanceline.outputs.tables import predecessors, task_rules
from chanceline.outputs.view import PlanView

Rows = list[Sequence[object]]
Columns = dict[str, Sequence[object]]

_NEEDS_QUOTES = re.compile(r"[,;|'\"\[\](){}]")
_LIKE_A_LIST = re.compile(r"""\[(?:["'].*|(?=.*[,;]).*)?\]""")


class Share(float):
    """Shown as a percentage."""


def write_csv(view: PlanView, path: Path) -> None:
    text = csv_text(task_rows(view))
    # Without a byte-order mark, Excel misreads all but ASCII.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="\n")


def task_rows(view: PlanView) -> Rows:
    """In working order. Then come tasks that the plan lacks, without a station, and last those that the line lacks.

    An empty station has no row. A `variance` column is added if a deviation had to be rounded.
    """
    line, placed = view.line, view.placed
    held = {each.task.id for _, each in placed}
    tasks = [each.task for _, each in placed] + [task for task in line.tasks if task.id not in held]
    before = predecessors(line)
    columns: Columns = {
        "station": [station.number for station, _ in placed],
        "task": [one_line(task.id) for task in tasks],
        "name": [shown(task.name) for task in tasks],
        **_times(tasks, view.products, mean=lambda task: _exact(task.mean), sd=_sd),
        "predecessors": [_cell(before[task.id]) for task in tasks],
    }
    written = [for_product(task, name) for name in view.products for task in tasks] or tasks
    if any(Fraction(_sd(task)) ** 2 != task.variance for task in written):
        columns |= _times(tasks, view.products, variance=lambda task: _exact(task.variance))
    for rule in task_rules(line):
        columns[one_line(rule.header)] = [_cell(rule.values.get(task.id, "")) for task in tasks]
    if line.rules.parallel:
        columns["parallel copies"] = [station.load.copies for station, _ in placed]
    if line.layout == "u":
        columns["U leg"] = ["back" if each.returning else "out" for _, each in placed]
    if view.today is not None:
        columns["moved from"] = [each.move and (each.move.source or each.move_text) for _, each in placed]
    strangers: Rows = [(number, one_line(task), *[""] * (len(columns) - 2)) for number, task in view.unknown_tasks]
    return _rows(columns) + strangers


def _times(tasks: list[Task], products: Sequence[str], **kinds: Callable[[Task], Decimal]) -> Columns:
    """A column of each kind, or one for each product. Its cell is empty where only other products take time."""
    columns: Columns = {} if products else {kind: list(map(cell, tasks)) for kind, cell in kinds.items()}
    idle = {task.id for task in tasks if not (task.mean or task.variance)}  # a row without times would be skipped
    for name in products:
        own = [for_product(task, name) for task in tasks]
        for kind, cell in kinds.items():
            columns[f"{kind} {one_line(name)}"] = [
                cell(task) if task.mean or task.variance or task.id in idle else None for task in own
            ]
    return columns


def station_rows(view: PlanView) -> Rows:
    line, stations = view.line, view.stations
    loads = [each.load for each in stations]
    columns: Columns = {
        "station": [each.number for each in stations],
        "number of tasks": [len(load.tasks) for load in loads],
        "mean load": [load.mean for load in loads],
        "deviation": [load.sd for load in loads],
        "safety margin": [each.margin for each in stations],
        "needs": [load.needed for load in loads],
        "idle": [each.idle for each in stations],
        "chance": [Share(load.chance) for load in loads],
    }
    if view.products:
        columns["lowest chance"] = [Share(min(own.chance for own in each.products)) for each in stations]
        columns["limited by"] = [shown(each.limiting.product) for each in stations]
        columns["overloaded by"] = [shown(", ".join(each.overloaded_by)) for each in stations]
    if line.rules.parallel:
        columns["copies"] = [load.copies for load in loads]
    if line.rules.machines:
        columns["machines"] = [shown(", ".join(each.machines)) for each in stations]
    for name, _ in line.rules.limits:
        columns[f"total {shown(name)}"] = [_exact(each.totals[name]) for each in stations]
    if line.layout == "u":
        for leg, title in enumerate(["way out", "way back"]):
            columns[title] = [_cell([each.task.id for each in station.legs[leg]]) for station in stations]
    if view.today is not None:
        columns["change"] = [each.history for each in stations]
    return _rows(columns)


def product_rows(view: PlanView) -> Rows:
    states = "overloaded", "fits"  # a "no" beside a product's name would pass for the headers of a table of tasks
    rows: Rows = [
        (each.number, shown(own.product), own.mean, own.sd, own.needed, Share(own.chance), states[own.fits])
        for each in view.stations
        for own in each.products
    ]
    return [("station", "product", "mean load", "deviation", "needs", "chance", "state"), *rows]


def move_rows(view: PlanView) -> Rows:
    """The headers are not "from" and "to", which would be read as arcs."""
    names = {task.id: shown(task.name) for task in view.line.tasks}
    moves: Rows = [(one_line(task), names[task], source or "new", target) for task, source, target in view.moves]
    return [("moved task", "called", "leaves today's station", "joins station"), *moves]


def summary_rows(view: PlanView) -> Rows:
    """The rows above "Stations" are read back, by `instances/readers/summary.py`. Name a new one like its flag."""
    line, result = view.line, view.result
    averaged = on_average(line) if view.line_alpha else ""
    rows: Rows = [
        ("figure", "value"),
        ("Line", shown(line.name)),
        ("Cycle time", _exact(line.cycle_time)),
        ("Unit of time", shown(line.time_unit) or None),
        ("Alpha, for each station", Share(line.alpha) if line.normal_z or view.line_alpha is None else None),
        ("z", _exact(line.normal_z)),
        ("Correlation", _exact(line.correlation) or None),
        ("Skewness", _exact(line.skewness) or None),
        ("Any distribution", "yes" if line.any_distribution else None),
        ("Timed cycles", line.timed_cycles),
        ("Products", ", ".join(map(one_line, view.products)) or None),
        ("Mix", ", ".join(map(str, whole_numbers(line.mix))) if view.products else None),
        ("Fit", line.fit if view.products else None),
        ("Alpha, for the whole line", view.line_alpha and Share(view.line_alpha)),
        ("Layout", "U" if line.layout == "u" else None),
        ("Rules", rules_text(line).removeprefix("Rules: ") or None),
        ("Stations", view.count),
        ("Lower bound", result and result.lower_bound),
        ("Status", result and result.status),
        ("Meaning", view.verdict),
        *(("Fault", fault) for fault in view.faults),
        *(("Note", note) for note in view.station_notes),
        ("Note", f"Alpha for the whole line is{averaged}. The chances here are for real units." if averaged else None),
        ("Safety margin, in deviations", None if line.z == line.normal_z else _exact(line.z)),
        ("Units a shift", units_a_shift(line)),
        *_figure_rows(view, ""),
    ]
    if view.today is not None:
        rows += [("Stations today", view.today.count), *(("Fault today", fault) for fault in view.today.faults)]
        rows += _figure_rows(view.today, ", today")
    rows += [("Method", result and shown(result.method)), ("Made by", f"chanceline {__version__}")]
    return [row for row in rows if row[1] is not None]


def _figure_rows(view: PlanView, suffix: str) -> Rows:
    if (figures := view.figures) is None:
        return []
    named = {
        "Line efficiency": Share(figures.efficiency),
        "Balance delay": Share(figures.balance_delay),
        "Smoothness": figures.smoothness,
        "Weakest station": figures.weakest_station,
        "Chance that it finishes in time": Share(figures.weakest_chance),
        "Chance that all stations finish in one cycle": Share(figures.all_stations_chance),
    }
    return [(name + suffix, value) for name, value in named.items()]


def _rows(columns: Columns) -> Rows:
    length = max(map(len, columns.values()))
    cells = ([*column, *[None] * (length - len(column))] for column in columns.values())
    return [tuple(columns), *zip(*cells, strict=True)]


def _exact(value: Fraction) -> Decimal:
    return Decimal(decimal_text(value))


def _sd(task: Task) -> Decimal:
    return Decimal(f"{task.sd:.15g}")


def _cell(value: object) -> object:
    """A list of ids, or a machine's name, is written so that it reads back whatever it holds."""
    if isinstance(value, str) and _LIKE_A_LIST.fullmatch(value):
        value = [value]
    if not isinstance(value, list):
        return one_line(value) if isinstance(value, str) else value
    ids = list(map(one_line, value))
    return json.dumps(ids, ensure_ascii=False) if any(map(_NEEDS_QUOTES.search, ids)) else ", ".join(ids)
