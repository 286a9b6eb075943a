"""The workbook's own stacked chart of the loads, which a planner can restyle or paste into a slide."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.label import DataLabel, DataLabelList
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties

from chanceline.core.wording import shown, time_title
from chanceline.outputs.sheets.rows import Rows
from chanceline.outputs.station_table import station_name
from chanceline.outputs.view import PlanView

MOVED = "FBC67E"
_TASK, _MARGIN, _OVERLOAD, _INK, _GRID = "8AB8E6", "DDE2E9", "F0A3A5", "1C2430", "E8ECF1"
_MOST_TASKS = 150  # with more, a station's tasks are drawn as one. Excel takes at most 255 series.
_SHORTEST_LABELLED = 0.04  # of the cycle time
_NO_LABEL = dict.fromkeys(["showVal", "showCatName", "showSerName", "showLegendKey", "showPercent"], False)


class _Series(NamedTuple):
    name: str
    colour: str
    times: dict[int, float]  # by the station's index
    labelled: bool = False


def chart_rows(view: PlanView) -> Rows:
    """A column for each station, and a row for each series. A station with copies is drawn per unit made."""
    stations = view.stations
    names = [station_name(each) + f" ({each.load.copies} copies)" * (each.load.copies > 1) for each in stations]
    rows: Rows = [(each.name, *map(each.times.get, range(len(stations)))) for each in _series(view)]
    return [("part of the bar", *names), *rows, ("cycle time line", *[float(view.line.cycle_time)] * len(stations))]


def load_chart(view: PlanView, data: Any, beside: Sequence[PlanView]) -> Any:
    """`data` is the sheet that holds `chart_rows`. All charts in `beside` get one scale."""
    series, width, cycle_time = _series(view), 1 + len(view.stations), float(view.line.cycle_time)
    bars, limit = BarChart(grouping="stacked", overlap=100, gapWidth=35), LineChart()
    for chart, first, last in (bars, 2, 1 + len(series)), (limit, 2 + len(series), 2 + len(series)):
        chart.add_data(Reference(data, 1, first, width, last), from_rows=True, titles_from_data=True)
        chart.set_categories(Reference(data, 2, 1, width, 1))
    for drawn, each in zip(bars.series, series, strict=True):
        drawn.graphicalProperties = GraphicalProperties(solidFill=each.colour, ln=LineProperties(solidFill="FFFFFF"))
        tall = [at for at, time in each.times.items() if each.labelled and time >= _SHORTEST_LABELLED * cycle_time]
        labels = [DataLabel(at, **_NO_LABEL | {"showSerName": True}) for at in tall]
        drawn.dLbls = DataLabelList(labels, **_NO_LABEL)
    limit.series[0].graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=_INK, w=22_000))
    limit.series[0].smooth = False
    bars += limit
    title = "Today's loads" if view.is_today else "Station loads"
    bars.title = title + " (moved tasks in orange)" * bool(view.moves)
    bars.x_axis.title = "Station. On top of its tasks: the safety margin. Dark line: the cycle time."
    bars.y_axis.title = time_title("Time", view.line) + ", divided by copies" * view.line.rules.parallel
    for titled in bars, bars.x_axis, bars.y_axis:
        titled.title.overlay = False
    bars.x_axis.delete = bars.y_axis.delete = False
    bars.y_axis.number_format = "General"
    bars.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_GRID))
    tallest = max(cycle_time, *(each.load.needed / each.load.copies for one in beside for each in one.stations))
    bars.y_axis.scaling.min, bars.y_axis.scaling.max = 0, float(f"{1.1 * tallest:.2g}")
    bars.legend, bars.roundedCorners = None, False
    bars.width, bars.height = min(120, max(24, 1.3 * max(len(one.stations) for one in beside))), 11  # centimetres
    return bars


def _series(view: PlanView) -> list[_Series]:
    stations = list(enumerate(view.stations))
    tasks = [(at, each, float(each.task.mean) / own.load.copies) for at, own in stations for each in own.tasks]
    series = [_Series(shown(each.task.id), MOVED if each.move else _TASK, {at: time}, True) for at, each, time in tasks]
    if len(series) > _MOST_TASKS:
        series = [_Series("mean load", _TASK, {}), _Series("moved tasks", MOVED, {})]
        for at, each, time in tasks:
            times = series[bool(each.move)].times
            times[at] = times.get(at, 0) + time
    for name, colour, fits in ("safety margin", _MARGIN, True), ("safety margin, overloaded", _OVERLOAD, False):
        loads = {at: own.load for at, own in stations if own.fits == fits}
        series.append(_Series(name, colour, {at: (own.needed - own.mean) / own.copies for at, own in loads.items()}))
    return [each for each in series if each.times]
