"""A bar for each station: its tasks' mean times end to end, then its safety margin, against the cycle time."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.wording import (
    assumed_text,
    counted,
    exact_time,
    needs_text,
    rules_text,
    shown,
    time_text,
    time_title,
)
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import (
    ALARM,
    CROWDED_HEIGHT,
    FAINT,
    INK,
    MANY_STATIONS,
    MARGIN,
    MUTED,
    NO_STATION,
    OVERLOAD,
    Box,
    Panel,
    add_boxes,
    colours,
)
from chanceline.outputs.charts.product_chart import product_panel
from chanceline.outputs.tables import Column, product_columns, rule_columns
from chanceline.outputs.view import PlanView, StationView, TaskView, view_of

_BAR = 0.8  # of a row's height
_MOVED: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.8}
_RETURNING: dict[str, Any] = {"facecolor": (0.11, 0.14, 0.19, 0.2), "linewidth": 0}
_PIN: dict[str, Any] = {"marker": "v", "markersize": 6, "color": INK, "linestyle": ""}
_MARKS: list[tuple[str, dict[str, Any], Callable[[TaskView], object]]] = [
    ("Shaded: on the way back", _RETURNING, lambda each: each.returning),
    ("Moved", _MOVED, lambda each: each.move and each.move.source),
    ("New task", _MOVED | {"linestyle": (0, (2, 1))}, lambda each: each.move and not each.move.source),
]

TIMES = "\N{MULTIPLICATION SIGN}"
_WIDTH, _WIDE = 590, 870  # without the columns of figures
_ROW_HEIGHTS = ((12, 36), (30, 28), (60, 19), (MANY_STATIONS, 13))  # up to so many bars, each has this height
_MOST_LABELS = 1200
_WIDEST_CELL, _GUTTER = 130, 18


class Bar(NamedTuple):
    name: str
    station: StationView
    colour: str


def load_panels(view: PlanView, with_claims: bool = True) -> list[Panel]:
    """One panel, or for a rebalancing two on one scale. With no plan, each task has a bar of its own.

    With several products, one more panel has a bar for each.
    """
    line, views = view.line, [each for each in (view.today, view) if each is not None]
    bars = [_bars(each, _fills(each, view)) for each in views]
    longest = max([float(line.cycle_time), *(_length(bar.station) for own in bars for bar in own)])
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
            key=_bar_key(line, own),
            width=(_WIDE if any(map(_is_busy, each.stations)) else _WIDTH) + max(130, right - 60),
            height=row * max(1, len(own)) + 58,
            margins=(left, 24, right, 34),
            stretches=True,
            draw=draw,
        )
        panels.append(panel)
    return panels + ([product_panel(view)] if view.products and view.stations else [])


def _title(view: PlanView) -> str:
    if view.plan is None:
        return "Task times"
    return "Station loads" + (" today" if view.is_today else " after rebalancing" if view.today else "")


def _notes(view: PlanView, with_claims: bool) -> list[str]:
    claims = [rules_text(view.line), view.verdict if view.result else ""] * (with_claims and not view.is_today)
    size = view.conditions
    if view.plan is not None and not (claims and view.result):  # a verdict gives the count itself
        size = f"{counted(view.count, 'station')}, {size}"
    on_copies = f"{TIMES}2 marks 2 parallel copies. Such a bar shows times divided by the copies."
    return [
        size,
        assumed_text(view.line),
        *view.station_notes,
        *claims,
        on_copies * (max(problem_of(view.line).copies_needed) > 1),
    ]


def _faults(view: PlanView, bars: list[Bar]) -> list[str]:
    if view.plan is not None:
        return view.faults
    late = [(bar.name, bar.station.load.product) for bar in bars if not bar.station.fits]
    too_long = [name + f" ({shown(product)})" * bool(product) for name, product in late]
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
    names = [each.name for each in stations]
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
    needs = [_needs(each, line) for each in stations]
    if problem_of(line).varies:
        columns = [Column("Needs", needs), Column("Chance", [each.chance_text for each in stations])]
    else:
        columns = [Column("Load", needs), Column("Idle", [time_text(each.idle, line) for each in stations])]

    def cut(text: str) -> str:
        return lettering.clipped(shown(text), _WIDEST_CELL, 9)

    rules = product_columns(view, stations) + (rule_columns(view) if view.plan is not None else [])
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
    _draw_bars(axes, bars, spaced=row > 10)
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
            bare = _label_tasks(axes, bars, row, with_ids=view.plan is not None)
    else:
        ticks = [int(k) for k in MaxNLocator(25, steps=[1, 2, 5, 10]).tick_values(1, len(bars)) if 1 < k <= len(bars)]
        axes.set_yticks([1, *ticks], [bars[k - 1].name for k in [1, *ticks]])
    remark = f"; {counted(bare, 'task')} too short for a label" * bool(bare)
    axes.set_xlabel(time_title("Time", line) + remark, size=9, color=MUTED)


def _caption(axes: Axes, text: str, across: float, shift: float, **look: Any) -> None:
    """Text above the bars. `across` is a share of their width, and `shift` moves it right by so many points."""
    look = {"color": MUTED, "ha": "right" if across > 0.2 or not across else "left", "size": 9} | look
    axes.annotate(text, (across, 1), (shift, 5), xycoords="axes fraction", textcoords="offset points", **look)


def _write_figures(axes: Axes, bars: list[Bar], columns: list[Column], widths: list[float]) -> None:
    for number, (column, width, end) in enumerate(zip(columns, widths, accumulate(widths), strict=False)):
        shift, side = (end - width + _GUTTER, "left") if column.is_text else (end, "right")
        _caption(axes, column.title, 1, shift, ha=side)
        place = offset_copy(axes.get_yaxis_transform(), axes.get_figure(), shift, units="points")  # type: ignore[arg-type]
        for y, (bar, cell) in enumerate(zip(bars, column.cells, strict=True), 1):
            is_late = bar.station.overloaded_by if column.title == "Lowest" else not bar.station.fits and number < 2
            ink, weight = (ALARM, "bold") if is_late else (INK, "normal")
            axes.text(1, y, cell, transform=place, ha=side, va="center_baseline", size=9, color=ink, weight=weight)


def _bar_key(line: Line, bars: list[Bar]) -> list[Artist]:
    tasks = [each for bar in bars for each in bar.station.tasks]
    pads = problem_of(line).varies and line.z > 0
    return [
        Patch(facecolor=colours(1)[0], label="Mean task time"),
        *[Patch(**MARGIN, label=f"Safety margin: {float(line.z):.4g} standard deviations")] * pads,
        Line2D([], [], color=INK, linewidth=1.6, label="Cycle time"),
        *[Patch(**OVERLOAD, label="Overloaded")] * any(not bar.station.fits for bar in bars),
        *(Patch(**look, label=label) for label, look, is_marked in _MARKS if any(map(is_marked, tasks))),
        *[Line2D([], [], **_PIN, label="Fixed station")] * any(each.fixed for each in tasks),
    ]


def _draw_bars(axes: Axes, bars: list[Bar], spaced: bool) -> None:
    half = _BAR / 2 if spaced else 0.5
    add = partial(add_boxes, axes, half)
    stations, tasks = list(enumerate((bar.station for bar in bars), 1)), list(_task_boxes(bars))
    add([(y, own.per_copy(own.load.mean), _length(own)) for y, own in stations if own.load.sd], **MARGIN)
    crowded = not spaced or len(tasks) > 60 * len(bars)
    fills = [bars[y - 1].colour for _, (y, _, _) in tasks]
    add([box for _, box in tasks], facecolor=fills, edgecolor="white", linewidth=0.2 if crowded else 0.7)
    add([(y, 0, _length(own)) for y, own in stations if not own.fits], **OVERLOAD, clip_on=False)
    for _, look, is_marked in _MARKS:
        if marked := [box for each, box in tasks if is_marked(each)]:
            add(marked, **look, clip_on=False)
    if pins := [((start + end) / 2, y - half) for each, (y, start, end) in tasks if each.fixed]:
        place = offset_copy(axes.transData, axes.get_figure(), y=-1, units="points")  # type: ignore[arg-type]
        axes.plot(*zip(*pins, strict=True), **_PIN, transform=place, clip_on=False)


def _label_tasks(axes: Axes, bars: list[Bar], row: float, with_ids: bool) -> int:
    """Write in each task's box. Returns how many boxes are too short for their id."""
    scale = axes.bbox.width * 72 / axes.figure.dpi / axes.get_xlim()[1]
    bare = 0
    for each, (y, start, end) in _task_boxes(bars):
        words = shown(each.task.id) * with_ids, shown(each.task.name)
        text, size, angle = lettering.box_label(*words, (end - start) * scale, row * _BAR)
        if text:
            axes.text((start + end) / 2, y, text, size=size, rotation=angle, ha="center", va="center")
        bare += with_ids and not text
    return bare


def _task_boxes(bars: list[Bar]) -> Iterator[tuple[TaskView, Box]]:
    for y, bar in enumerate(bars, 1):
        product = bar.station.load.product
        tasks = [each for each in bar.station.tasks if not product or each.applies_to(product)]
        ends = list(accumulate((bar.station.per_copy(each.of(product).mean) for each in tasks), initial=0.0))
        yield from ((each, (y, start, end)) for each, start, end in zip(tasks, ends, ends[1:], strict=False))


def _length(station: StationView) -> float:
    return station.per_copy(station.load.needed)
