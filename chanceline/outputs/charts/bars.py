"""Drawing the bars of the load chart: tasks, safety margins, and the marks on tasks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from chanceline.core.line import Line, problem_of
from chanceline.core.wording import shown
from chanceline.outputs.charts.box_labels import box_label
from chanceline.outputs.charts.drawing import ALARM, INK, colours
from chanceline.outputs.view import StationView, TaskView

Box = tuple[int, float, float]  # a bar's number, and a start and an end along it

_BAR = 0.8  # of a row's height
_MARGIN: dict[str, Any] = {"facecolor": "#f1f3f6", "edgecolor": "#8b96a5", "hatch": "/////", "linewidth": 0}
_OVERLOAD: dict[str, Any] = {"facecolor": "none", "edgecolor": ALARM, "linewidth": 1.4}
_MOVED: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.8}
_RETURNING: dict[str, Any] = {"facecolor": (0.11, 0.14, 0.19, 0.2), "linewidth": 0}
_PIN: dict[str, Any] = {"marker": "v", "markersize": 6, "color": INK, "linestyle": ""}
_MARKS: list[tuple[str, dict[str, Any], Callable[[TaskView], object]]] = [
    ("Shaded: on the way back", _RETURNING, lambda each: each.returning),
    ("Moved", _MOVED, lambda each: each.move and each.move.source),
    ("New task", _MOVED | {"linestyle": (0, (2, 1))}, lambda each: each.move and not each.move.source),
]


@dataclass(frozen=True)
class Bar:
    """A station with copies is drawn per unit made, so that one cycle time serves all bars."""

    name: str
    station: StationView
    colour: str

    @property
    def mean(self) -> float:
        return self.station.load.mean / self.station.load.copies

    @property
    def needed(self) -> float:
        return self.station.load.needed / self.station.load.copies


def bar_key(line: Line, bars: list[Bar]) -> list[Artist]:
    tasks = [each for bar in bars for each in bar.station.tasks]
    pads = problem_of(line).varies and line.z > 0
    return [
        Patch(facecolor=colours(1)[0], label="Mean task time"),
        *[Patch(**_MARGIN, label=f"Safety margin: {float(line.z):.4g} standard deviations")] * pads,
        Line2D([], [], color=INK, linewidth=1.6, label="Cycle time"),
        *[Patch(**_OVERLOAD, label="Overloaded")] * any(not bar.station.fits for bar in bars),
        *(Patch(**look, label=label) for label, look, is_marked in _MARKS if any(map(is_marked, tasks))),
        *[Line2D([], [], **_PIN, label="Fixed station")] * any(each.fixed for each in tasks),
    ]


def draw_bars(axes: Axes, bars: list[Bar], spaced: bool) -> None:
    half = _BAR / 2 if spaced else 0.5

    def add(boxes: list[Box], **look: Any) -> None:
        corners = [[(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in boxes]
        axes.add_collection(PolyCollection(corners, **look), autolim=False)

    numbered, tasks = list(enumerate(bars, 1)), list(_task_boxes(bars))
    add([(y, bar.mean, bar.needed) for y, bar in numbered if bar.station.load.sd], **_MARGIN)
    crowded = not spaced or len(tasks) > 60 * len(bars)
    fills = [bars[y - 1].colour for _, (y, _, _) in tasks]
    add([box for _, box in tasks], facecolor=fills, edgecolor="white", linewidth=0.2 if crowded else 0.7)
    add([(y, 0, bar.needed) for y, bar in numbered if not bar.station.fits], **_OVERLOAD, clip_on=False)
    for _, look, is_marked in _MARKS:
        if marked := [box for each, box in tasks if is_marked(each)]:
            add(marked, **look, clip_on=False)
    if pins := [((start + end) / 2, y - half) for each, (y, start, end) in tasks if each.fixed]:
        place = offset_copy(axes.transData, axes.get_figure(), y=-1, units="points")  # type: ignore[arg-type]
        axes.plot(*zip(*pins, strict=True), **_PIN, transform=place, clip_on=False)


def label_tasks(axes: Axes, bars: list[Bar], row: float, with_ids: bool) -> int:
    """Gives the number of tasks that are too short for their id."""
    scale = axes.bbox.width * 72 / axes.figure.dpi / axes.get_xlim()[1]
    bare = 0
    for each, (y, start, end) in _task_boxes(bars):
        words = shown(each.task.id) * with_ids, shown(each.task.name)
        text, size, angle = box_label(*words, (end - start) * scale, row * _BAR)
        if text:
            axes.text((start + end) / 2, y, text, size=size, rotation=angle, ha="center", va="center")
        bare += with_ids and not text
    return bare


def _task_boxes(bars: list[Bar]) -> Iterator[tuple[TaskView, Box]]:
    for y, bar in enumerate(bars, 1):
        tasks = bar.station.tasks
        ends = list(accumulate((float(each.task.mean) / bar.station.load.copies for each in tasks), initial=0.0))
        yield from ((each, (y, start, end)) for each, start, end in zip(tasks, ends, ends[1:], strict=False))
