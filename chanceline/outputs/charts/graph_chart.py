"""The precedence graph, coloured by station. It runs from left to right, or downwards where that is much narrower."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, pairwise

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection, PathCollection, PolyCollection
from matplotlib.patches import BoxStyle, FancyBboxPatch
from matplotlib.path import Path

from chanceline.core.line import Line, problem_of
from chanceline.core.task import Task
from chanceline.core.wording import assumed_text, counted, shown
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import ALARM, INK, MANY_STATIONS, MUTED, NO_STATION, Panel, colours
from chanceline.outputs.charts.layers import Arc, Layers, arrange, offsets
from chanceline.outputs.view import PlanView, StationView, TaskView

Point = tuple[float, float]

_PAGE = 720  # the width to aim for
_MOST_LABELS = 400  # with more tasks, each is a small square
_LONGEST_SIDE = 4000  # of such a drawing
_TEXT, _DETAIL = 9, 7.5  # font sizes
_LABEL_WIDTH = 84
_ARC_INK = "#7d8897"


@dataclass(frozen=True)
class _Sketch:
    """Places are measured along and across the flow. `point` turns them into x and y."""

    layers: Layers
    offset: list[float]
    box: Point  # width and height
    gap: float  # the least between layers
    downwards: bool

    @property
    def depth(self) -> float:
        return self.box[self.downwards]

    @cached_property
    def starts(self) -> list[float]:
        """Of each layer. A gap is wider where arcs travel far sideways, so that the eye can follow them."""
        travel = [0.0] * (len(self.layers.rows) - 1)
        for a, b in self.layers.links.arcs:
            travel[self.layers.layer[a]] += abs(self.offset[a] - self.offset[b])
        gaps = (min(3 * self.gap, max(self.gap, 1.1 * far**0.5)) for far in travel)
        return list(accumulate((self.depth + gap for gap in gaps), initial=0.0))

    @property
    def size(self) -> Point:
        return self.point(self.starts[-1] + self.depth, max(self.offset) + self.box[not self.downwards] / 2 + 6)

    def point(self, along: float, across: float) -> Point:
        return (across, along) if self.downwards else (along, across)

    def at(self, node: int, along: float = 0, across: float = 0) -> Point:
        """A point at some distance from a node's centre."""
        centre = self.starts[self.layers.layer[node]] + self.depth / 2
        return self.point(centre + along, self.offset[node] + across)


def graph_panel(view: PlanView) -> Panel:
    line, position = view.line, problem_of(view.line).position
    placed = {position(each.task.id): (station, each) for station, each in view.placed}
    labelled = len(line.tasks) <= _MOST_LABELS
    labels = [_label(task, placed.get(at)) for at, task in enumerate(line.tasks)] if labelled else []
    palette = colours(len(view.stations))
    fills = [palette[placed[at][0].number - 1] if at in placed else NO_STATION for at in range(len(line.tasks))]
    layers = arrange(problem_of(line).graph)
    sketch = _sketch(layers, labels)
    broken = {(position(before), position(after)) for before, after in view.broken_arcs} & set(layers.routes)
    width, height = sketch.size
    shrink = 1 if labels else min(1, _LONGEST_SIDE / max(width, height))
    width, height = width * shrink, height * shrink
    side = max(0, _PAGE - width) / 2
    implied = len(line.precedence) - len(layers.routes)
    return Panel(
        title="Precedence graph",
        notes=[view.conditions, assumed_text(line), _explanation(len(palette), labelled, line, implied)],
        faults=view.faults,
        width=width + 2 * side,
        height=height + 14,
        margins=(side, 14, side, 0),
        draw=partial(_draw, sketch=sketch, fills=fills, labels=labels, broken=broken),
    )


def _explanation(stations: int, labelled: bool, line: Line, implied: int) -> str:
    if labelled:
        text = "Under each task: its station (S), which sets its colour, and" if stations else "Under each task:"
        unit = f" in {shown(line.time_unit)}" * bool(line.time_unit)
        text += f" its mean time{unit}{', averaged by the mix' * (len(line.products) > 1)}."
    else:
        shading = ", from purple to orange" * (stations > MANY_STATIONS)
        text = f"Each square is a task, coloured by station{shading}." if stations else "Each square is a task."
    return f"{text} Not drawn: {counted(implied, 'arc')} that others imply." if implied else text


def _label(task: Task, place: tuple[StationView, TaskView] | None) -> tuple[str, str]:
    """What stands in a box, and in small print below it."""
    text = lettering.wrapped(shown(task.id), _LABEL_WIDTH, _TEXT, 2)
    if task.name:
        text += "\n" + lettering.wrapped(shown(task.name), _LABEL_WIDTH, _TEXT, 2)
    mean = f"{float(task.mean):.{6 if task.mean >= 1000 else 4}g}"
    if place is None:
        return text, mean
    station, each = place
    remarks = [f"S{station.number}", "back" * each.returning, "fixed" * bool(each.fixed), each.move_text]
    return text, f"{' '.join(filter(None, remarks))} · {mean}"


def _sketch(layers: Layers, labels: list[tuple[str, str]]) -> _Sketch:
    box, space, lane, gaps = (8.0, 8.0), 3, 1.5, (8, 8)
    if labels:
        widest = max(max(lettering.width(text, _TEXT), lettering.width(detail, _DETAIL)) for text, detail in labels)
        box = max(30, widest + 10), 28 + 1.2 * _TEXT * max(text.count("\n") for text, _ in labels)
        space, lane, gaps = (18, 12, (34, 28)) if len(labels) <= 40 else (8, 7, (22, 18))
    across, down = (
        _Sketch(layers, offsets(layers, box[not downwards] + space, lane), box, gaps[downwards], downwards)
        for downwards in (False, True)
    )
    return across if across.size[0] <= max(1.3 * _PAGE, 1.1 * down.size[0]) else down


def _draw(axes: Axes, sketch: _Sketch, fills: list[str], labels: list[tuple[str, str]], broken: set[Arc]) -> None:
    width, height = sketch.size
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _draw_arcs(axes, sketch, set(sketch.layers.routes) - broken, _ARC_INK, 0.9 if labels else 0.25)
    _draw_arcs(axes, sketch, broken, ALARM, 1.8 if labels else 0.8)
    (w, h), centres = sketch.box, [sketch.at(task) for task in range(len(fills))]
    shape = BoxStyle("round", pad=0, rounding_size=4 if labels else 1.5)
    boxes = [FancyBboxPatch((x - w / 2, y - h / 2), w, h, boxstyle=shape) for x, y in centres]
    drawn = PatchCollection(boxes, facecolor=fills, edgecolor=MUTED, linewidth=0.5 if labels else 0.2, clip_on=False)
    axes.add_collection(drawn, autolim=False)
    for (x, y), (text, detail) in zip(centres, labels, strict=False):
        axes.text(x, y - 4.5, text, size=_TEXT, ha="center", va="center", color=INK)
        axes.text(x, y + h / 2 - 4.5, detail, size=_DETAIL, ha="center", color="#36404e")


def _draw_arcs(axes: Axes, sketch: _Sketch, arcs: set[Arc], ink: str, thickness: float) -> None:
    head, half = min(5.5, sketch.depth / 3), sketch.depth / 2
    steps = sorted({step for arc in arcs for step in pairwise(sketch.layers.routes[arc])})
    paths = [_step(sketch, a, b, head) for a, b in steps]
    # Renderers fail on a path of very many curves, and are slow on very many paths.
    joined = [Path.make_compound_path(*paths[start : start + 500]) for start in range(0, len(paths), 500)]
    axes.add_collection(PathCollection(joined, facecolor="none", edgecolor=ink, linewidth=thickness), autolim=False)
    heads = [
        [sketch.at(task, -half), sketch.at(task, -half - head, head / 2), sketch.at(task, -half - head, -head / 2)]
        for task in sorted({after for _, after in arcs})
    ]
    axes.add_collection(PolyCollection(heads, facecolor=ink, linewidth=0), autolim=False)


def _step(sketch: _Sketch, a: int, b: int, head: float) -> Path:
    """A curve over the gap between two layers. It ends at a task's arrowhead, or runs on through a lane."""
    layer = sketch.layers.layer
    gap = sketch.starts[layer[b]] - sketch.starts[layer[a]] - sketch.depth
    half, bend = sketch.depth / 2, 0.42 * (gap - head)
    end = -half - head
    onward = end if b < sketch.layers.tasks else half
    points = [sketch.at(a, half), sketch.at(a, half + bend), sketch.at(b, end - bend), sketch.at(b, end)]
    return Path([*points, sketch.at(b, onward)], [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO])
