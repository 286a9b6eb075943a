"""A bar for each station: its tasks' mean times end to end, then its safety margin, against the cycle time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from chanceline.core.errors import listing
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, Station, station
from chanceline.core.task import Task
from chanceline.core.wording import chance_text, conditions, counted, shown, time_text
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import ALARM, FAINT, INK, MANY_STATIONS, MUTED, Panel, colours

_WIDTH, _WIDE = 720, 1000
_ROW_HEIGHTS = ((12, 36), (30, 28), (60, 19), (MANY_STATIONS, 13))  # up to so many bars, each has this height
_CROWDED_HEIGHT = 900  # of all bars, when there are more
_BAR = 0.8  # of a row's height
_MOST_LABELS = 1200
_MARGIN: dict[str, Any] = {"facecolor": "#f1f3f6", "edgecolor": "#8b96a5", "hatch": "/////", "linewidth": 0}
_OVERLOAD: dict[str, Any] = {"facecolor": "none", "edgecolor": ALARM, "linewidth": 1.4}


@dataclass(frozen=True)
class _Bar:
    name: str
    tasks: list[Task]
    load: Station
    fits: bool
    colour: str


def loads_panel(line: Line, plan: Plan | None, faults: Sequence[str]) -> Panel:
    """With no plan, each task has a bar of its own."""
    bars = _bars(line, plan)
    row = next((height for most, height in _ROW_HEIGHTS if len(bars) <= most), _CROWDED_HEIGHT / max(1, len(bars)))
    row = row if plan is not None else min(row, 22)
    if overloaded := [bar.name for bar in bars if not bar.fits]:
        kind = "Cannot fit a station alone" if plan is None else f"Overloaded station{'s' * (len(overloaded) > 1)}"
        faults = [f"{kind}: {listing(overloaded)}", *faults]
    left = max(44, 10 + max((lettering.width(bar.name, 9) for bar in bars), default=0))
    draw = partial(_draw, line=line, bars=bars, row=row, noun="Task" if plan is None else "Station")
    return Panel(
        title="Task times" if plan is None else "Station loads",
        notes=[conditions(line) if plan is None else f"{counted(len(plan), 'station')}, {conditions(line)}"],
        faults=faults,
        key=_key(line, bool(overloaded)),
        width=_WIDE if any(map(_is_busy, bars)) else _WIDTH,
        height=row * max(1, len(bars)) + 58,
        margins=(left, 24, 130 if row > 10 else 10, 34),
        stretches=True,
        draw=draw,
    )


def _is_busy(bar: _Bar) -> bool:
    return len(bar.tasks) > 10 or sum(len(f"{task.id}{task.name}") for task in bar.tasks) > 120


def _bars(line: Line, plan: Plan | None) -> list[_Bar]:
    loads = [(line.tasks[task].id,) for task in problem_of(line).graph.order] if plan is None else plan
    fills = colours(1) * len(loads) if plan is None else colours(len(loads))
    return [
        _Bar(
            lettering.clipped(shown(load[0]), 150, 9) if plan is None else str(k + 1),
            [line.tasks[problem_of(line).position(task)] for task in load],
            station(line, load),
            line.fits(load),
            fills[k],
        )
        for k, load in enumerate(loads)
    ]


def _key(line: Line, overloaded: bool) -> list[Artist]:
    pads = problem_of(line).varies and line.z > 0
    return [
        Patch(facecolor=colours(1)[0], label="Mean task time"),
        *[Patch(**_MARGIN, label=f"Safety margin: {float(line.z):.4g} standard deviations")] * pads,
        Line2D([], [], color=INK, linewidth=1.6, label="Cycle time"),
        *[Patch(**_OVERLOAD, label="Overloaded")] * overloaded,
    ]


def _draw(axes: Axes, line: Line, bars: list[_Bar], row: float, noun: str) -> None:
    cycle_time = float(line.cycle_time)
    axes.set(
        xlim=(0, 1.015 * max([cycle_time, *(bar.load.needed for bar in bars)])), ylim=(max(1, len(bars)) + 0.5, 0.5)
    )
    _draw_bars(axes, bars, row)
    axes.axvline(cycle_time, color=INK, linewidth=1.6)
    _caption(axes, f"Cycle time {cycle_time:.8g}", cycle_time / axes.get_xlim()[1], 2, weight="bold", color=INK)
    _caption(axes, noun, 0, -6)
    axes.tick_params(length=0, pad=6, labelsize=9, labelcolor=MUTED)
    axes.set_xlabel("Time", size=9, color=MUTED)
    axes.grid(axis="x", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    if row > 10:
        axes.set_yticks(range(1, len(bars) + 1), [bar.name for bar in bars], color=INK)
        _write_figures(axes, line, bars)
        if sum(len(bar.tasks) for bar in bars) <= _MOST_LABELS:
            _label_tasks(axes, bars, row * _BAR, with_ids=noun == "Station")
    else:
        ticks = [int(k) for k in MaxNLocator(25, steps=[1, 2, 5, 10]).tick_values(1, len(bars)) if 1 < k <= len(bars)]
        axes.set_yticks([1, *ticks], [bars[k - 1].name for k in [1, *ticks]])


def _spans(bar: _Bar) -> list[tuple[float, float]]:
    ends = list(accumulate(float(task.mean) for task in bar.tasks))
    return list(zip([0, *ends], ends, strict=False))


def _draw_bars(axes: Axes, bars: list[_Bar], row: float) -> None:
    half = _BAR / 2 if row > 10 else 0.5

    def add(boxes: list[tuple[int, float, float]], **look: Any) -> None:
        corners = [[(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in boxes]
        axes.add_collection(PolyCollection(corners, **look), autolim=False)

    numbered = list(enumerate(bars, 1))
    add([(y, bar.load.mean, bar.load.needed) for y, bar in numbered if bar.load.sd], **_MARGIN)
    tasks = [(y, *span) for y, bar in numbered for span in _spans(bar)]
    crowded = row <= 10 or len(tasks) > 60 * len(bars)
    add(
        tasks, facecolor=[bars[y - 1].colour for y, _, _ in tasks], edgecolor="white", linewidth=0.2 if crowded else 0.7
    )
    add([(y, 0, bar.load.needed) for y, bar in numbered if not bar.fits], **_OVERLOAD)


def _caption(axes: Axes, text: str, across: float, shift: float, **look: Any) -> None:
    """Above the bars, ending `shift` points to the right of a share of their width."""
    look = {"color": MUTED, "ha": "right" if across > 0.2 or not across else "left", "size": 9} | look
    axes.annotate(text, (across, 1), (shift, 5), xycoords="axes fraction", textcoords="offset points", **look)


def _write_figures(axes: Axes, line: Line, bars: list[_Bar]) -> None:
    needs = [time_text(bar.load.needed, line) for bar in bars]
    if problem_of(line).varies:
        columns = {"Needs": needs, "Chance": [chance_text(bar.load.chance, not bar.load.sd) for bar in bars]}
    else:
        columns = {"Load": needs, "Idle": [time_text(float(line.cycle_time) - bar.load.mean, line) for bar in bars]}
    for shift, (title, cells) in zip((62, 128), columns.items(), strict=True):
        _caption(axes, title, 1, shift)
        place = offset_copy(axes.get_yaxis_transform(), axes.get_figure(), shift, units="points")  # type: ignore[arg-type]
        for y, (bar, cell) in enumerate(zip(bars, cells, strict=True), 1):
            ink, weight = (INK, "normal") if bar.fits else (ALARM, "bold")
            axes.text(1, y, cell, transform=place, ha="right", va="center_baseline", size=9, color=ink, weight=weight)


def _label_tasks(axes: Axes, bars: list[_Bar], height: float, with_ids: bool) -> None:
    scale = axes.bbox.width * 72 / axes.figure.dpi / axes.get_xlim()[1]
    bare = 0
    for y, bar in enumerate(bars, 1):
        for task, (start, end) in zip(bar.tasks, _spans(bar), strict=True):
            text, size, angle = _label(shown(task.id) * with_ids, shown(task.name), (end - start) * scale, height)
            if text:
                axes.text((start + end) / 2, y, text, size=size, rotation=angle, ha="center", va="center")
            bare += with_ids and not text
    if bare:
        axes.xaxis.label.set_text(f"Time ({counted(bare, 'task')} too short for a label)")


def _label(task: str, name: str, length: float, height: float) -> tuple[str, float, int]:
    """The most that a box has room for, with its size and angle. An id is cut only if no way shows it whole."""

    def fitted(text: str, along: float, across: float, size: float) -> str:
        lines = int(across // (1.2 * size))
        return lettering.wrapped(text, along - 3, size, lines) if lines else "…"

    whole = f"{task} {name}".strip()
    for size in (9, 8, 7):
        if "…" not in (text := fitted(whole, length - 3, height, size)):
            return text, size, 0
    if name and len(text.partition("…")[0]) > len(task) + 5:
        return text, 7, 0
    for size in (9, 8, 7, 6):
        for along, across, angle in ((length, height, 0), (height, length + 1, 90)):
            if "…" not in (text := fitted(task, along, across, size)):
                return text, size, angle
    text = fitted(task, length, height, 7)
    return text if len(text.partition("…")[0]) > 3 else "", 7, 0
