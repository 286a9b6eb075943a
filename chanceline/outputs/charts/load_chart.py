"""A bar for each station: its tasks' mean times end to end, then its safety margin, against the cycle time."""

from functools import partial
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.wording import (
    chance_text,
    counted,
    exact_time,
    needs_text,
    rules_text,
    shown,
    time_text,
    time_title,
)
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.bars import Bar, bar_key, draw_bars, label_tasks
from chanceline.outputs.charts.drawing import (
    ALARM,
    CROWDED_HEIGHT,
    FAINT,
    INK,
    MANY_STATIONS,
    MUTED,
    NO_STATION,
    Panel,
    colours,
)
from chanceline.outputs.station_table import Column, rule_columns, station_name
from chanceline.outputs.view import PlanView, StationView, view_of

TIMES = "\N{MULTIPLICATION SIGN}"
_WIDTH, _WIDE = 590, 870  # without the columns of figures
_ROW_HEIGHTS = ((12, 36), (30, 28), (60, 19), (MANY_STATIONS, 13))  # up to so many bars, each has this height
_MOST_LABELS = 1200
_WIDEST_CELL, _GUTTER = 130, 18


def load_panels(view: PlanView, with_claims: bool = True) -> list[Panel]:
    """One panel, or for a rebalancing two on one scale. With no plan, each task has a bar of its own."""
    line, views = view.line, [each for each in (view.today, view) if each is not None]
    bars = [_bars(each, _fills(each, view)) for each in views]
    longest = max([float(line.cycle_time), *(bar.needed for own in bars for bar in own)])
    columns = [_columns(each, own) for each, own in zip(views, bars, strict=True)]
    left = max([44, *(10 + lettering.width(bar.name, 9) for own in bars for bar in own)])
    widths = [max(map(_width, same)) for same in zip(*columns, strict=False)]
    panels = []
    for each, own, figures in zip(views, bars, columns, strict=True):
        row = next((height for most, height in _ROW_HEIGHTS if len(own) <= most), CROWDED_HEIGHT / max(1, len(own)))
        row = row if each.plan is not None else min(row, 22)
        right = sum(widths) if row > 10 else 10
        draw = partial(_draw, view=each, bars=own, row=row, longest=longest, columns=figures, widths=widths)
        panel = Panel(
            title=_title(each),
            notes=_notes(each, with_claims),
            faults=_faults(each, own),
            key=bar_key(line, own),
            width=(_WIDE if any(map(_is_busy, each.stations)) else _WIDTH) + max(130, right - 60),
            height=row * max(1, len(own)) + 58,
            margins=(left, 24, right, 34),
            stretches=True,
            draw=draw,
        )
        panels.append(panel)
    return panels


def _title(view: PlanView) -> str:
    if view.plan is None:
        return "Task times"
    return "Station loads" + (" today" if view.is_today else " after rebalancing" if view.today else "")


def _notes(view: PlanView, with_claims: bool) -> list[str]:
    claims = [rules_text(view.line), view.verdict if view.result else ""] * (with_claims and not view.is_today)
    size = view.conditions
    if view.plan is not None and not (claims and view.result):  # a verdict gives the count itself
        size = f"{counted(view.count, 'station')}, {size}"
    has_copies = max(problem_of(view.line).copies_needed) > 1
    return [
        size,
        *claims,
        f"{TIMES}2 marks 2 parallel copies. Such a bar shows times divided by the copies." * has_copies,
    ]


def _faults(view: PlanView, bars: list[Bar]) -> list[str]:
    if view.plan is not None:
        return view.faults
    too_long = [bar.name for bar in bars if not bar.station.fits]
    return [f"Cannot fit a station alone: {listing(too_long)}"] * bool(too_long)


def _is_busy(station: StationView) -> bool:
    return len(station.tasks) > 10 or sum(len(f"{each.task.id}{each.task.name}") for each in station.tasks) > 120


def _fills(view: PlanView, after: PlanView) -> list[str]:
    """A station of today has the colour of the one that it becomes, and none if it closes."""
    fills = colours(len(after.stations))
    if not view.is_today:
        return fills
    kept = {each.origin: fill for each, fill in zip(after.stations, fills, strict=True)}
    return [kept.get(each.number, NO_STATION) for each in view.stations]


def _bars(view: PlanView, fills: list[str]) -> list[Bar]:
    stations, line = view.stations, view.line
    names = list(map(station_name, stations))
    if view.plan is None:
        ids = [line.tasks[task].id for task in problem_of(line).graph.order]
        stations = view_of(line, [[task] for task in ids]).stations
        names, fills = [lettering.clipped(shown(task), 150, 9) for task in ids], colours(1) * len(ids)
    return [
        Bar(name + f" {TIMES}{each.load.copies}" * (each.load.copies > 1), each, fill)
        for name, each, fill in zip(names, stations, fills, strict=True)
    ]


def _columns(view: PlanView, bars: list[Bar]) -> list[Column]:
    """The figures beside the bars."""
    line, stations = view.line, [bar.station for bar in bars]
    if problem_of(line).varies:
        chances = [chance_text(each.load.chance, not each.load.sd) for each in stations]
        columns = [Column("Needs", [_needs(each, line) for each in stations]), Column("Chance", chances)]
    else:
        idle = [time_text(float(each.load.copies * line.cycle_time) - each.load.mean, line) for each in stations]
        columns = [Column("Load", [_needs(each, line) for each in stations]), Column("Idle", idle)]

    def cut(text: str) -> str:
        return lettering.clipped(shown(text), _WIDEST_CELL, 9)

    rules = rule_columns(view) if view.plan is not None else []
    return columns + [Column(cut(title), list(map(cut, cells)), is_text) for title, cells, is_text in rules]


def _needs(station: StationView, line: Line) -> str:
    """A fixed load that fits is written as the station table has it."""
    load = station.load
    text = time_text(load.mean, line) if station.fits and not problem_of(line).varies else needs_text(load, line)
    return text + f" ÷ {load.copies}" * (load.copies > 1)


def _width(column: Column) -> float:
    return _GUTTER + max(lettering.width(text, 9) for text in [column.title, *column.cells])


def _draw(
    axes: Axes, view: PlanView, bars: list[Bar], row: float, longest: float, columns: list[Column], widths: list[float]
) -> None:
    line, cycle_time = view.line, float(view.line.cycle_time)
    axes.set(xlim=(0, 1.015 * longest), ylim=(max(1, len(bars)) + 0.5, 0.5))
    axes.axvline(cycle_time, color=INK, linewidth=1.6)
    draw_bars(axes, bars, spaced=row > 10)
    caption = f"Cycle time {exact_time(line.cycle_time, line)}"
    _caption(axes, caption, cycle_time / axes.get_xlim()[1], 2, weight="bold", color=INK)
    _caption(axes, "Task" if view.plan is None else "Station", 0, -6)
    axes.tick_params(length=0, pad=6, labelsize=9, labelcolor=MUTED)
    axes.grid(axis="x", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    bare = 0
    if row > 10:
        axes.set_yticks(range(1, len(bars) + 1), [bar.name for bar in bars], color=INK)
        _write_figures(axes, bars, columns, widths)
        if sum(len(bar.station.tasks) for bar in bars) <= _MOST_LABELS:
            bare = label_tasks(axes, bars, row, with_ids=view.plan is not None)
    else:
        ticks = [int(k) for k in MaxNLocator(25, steps=[1, 2, 5, 10]).tick_values(1, len(bars)) if 1 < k <= len(bars)]
        axes.set_yticks([1, *ticks], [bars[k - 1].name for k in [1, *ticks]])
    remark = f"; {counted(bare, 'task')} too short for a label" * bool(bare)
    axes.set_xlabel(time_title("Time", line) + remark, size=9, color=MUTED)


def _caption(axes: Axes, text: str, across: float, shift: float, **look: Any) -> None:
    """Above the bars, ending `shift` points to the right of a share of their width."""
    look = {"color": MUTED, "ha": "right" if across > 0.2 or not across else "left", "size": 9} | look
    axes.annotate(text, (across, 1), (shift, 5), xycoords="axes fraction", textcoords="offset points", **look)


def _write_figures(axes: Axes, bars: list[Bar], columns: list[Column], widths: list[float]) -> None:
    for number, (column, width, end) in enumerate(zip(columns, widths, accumulate(widths), strict=False)):
        shift, side = (end - width + _GUTTER, "left") if column.is_text else (end, "right")
        _caption(axes, column.title, 1, shift, ha=side)
        place = offset_copy(axes.get_yaxis_transform(), axes.get_figure(), shift, units="points")  # type: ignore[arg-type]
        for y, (bar, cell) in enumerate(zip(bars, column.cells, strict=True), 1):
            ink, weight = (INK, "normal") if bar.station.fits or number > 1 else (ALARM, "bold")
            axes.text(1, y, cell, transform=place, ha=side, va="center_baseline", size=9, color=ink, weight=weight)
