"""The line from above. Units go down the left, and on a U back up the right, with the operators between the legs."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import BoxStyle, FancyBboxPatch, PathPatch
from matplotlib.path import Path

from chanceline.core.wording import assumed_text, counted, rules_text, shown
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import ALARM, CROWDED_HEIGHT, INK, MANY_STATIONS, MUTED, Panel, colours
from chanceline.outputs.view import PlanView, StationView, TaskView

_TEXT, _STEP = 9, 11.5  # the font size, and the height of a row of text
_LEG, _INSIDE, _BELT = 240, 170, 12  # the widths of a leg's tasks, of the room between the legs, and of the conveyor
_OUT, _BACK = _LEG + _BELT / 2, _LEG + _INSIDE + 1.5 * _BELT  # the middle of the conveyor on each leg
_PAD, _GAP, _TOP, _BEND = 8, 6, 30, 34
_NARROWEST_LEG = 120
_MOST_ROWS = 14  # of text for a leg's tasks
_MOST_WITH_CHANCE = 40  # stations
_CONVEYOR = "#8b96a5"


class _Block(NamedTuple):
    """A station's texts, and the height of its row."""

    station: StationView
    out: str
    inside: str
    back: str
    height: float


def layout_panel(view: PlanView, with_claims: bool = False, least_width: float = 720) -> Panel:
    u_shaped = view.line.layout == "u"
    blocks = [_block(station, len(view.stations)) for station in view.stations]
    longest = max((lettering.width(f"{each.out}\n{each.back}", _TEXT) for each in blocks), default=0)
    leg = max(_NARROWEST_LEG, 1.1 * longest + 2 * _PAD)  # letters come out wider at a low resolution
    span = _LEG - leg, _BACK + (_BELT / 2 + leg) * u_shaped
    side = max(0, least_width - (span[1] - span[0])) / 2
    notes = [view.conditions, assumed_text(view.line), *[rules_text(view.line), view.verdict] * with_claims]
    if u_shaped and blocks:
        across = sum(all(station.legs) for station in view.stations)
        order = " Each list of tasks is in working order." * (len(blocks) <= MANY_STATIONS)
        notes.append(f"Working across the U: {counted(across, 'station')}.{order}")
    return Panel(
        title="The U from above" if u_shaped else "The straight line from above",
        notes=notes,
        faults=view.faults,
        width=span[1] - span[0] + 2 * side,
        height=_TOP + sum(block.height for block in blocks) + _BEND + _BELT,
        margins=(side, 0, side, 0),
        draw=partial(_draw, blocks=blocks, u_shaped=u_shaped, span=span),
    )


def _block(station: StationView, count: int) -> _Block:
    """The more stations there are, the less each says, and with very many it says nothing."""
    if count > MANY_STATIONS:
        return _Block(station, "", "", "", CROWDED_HEIGHT / count)
    load = station.load
    name = f"Station {station.name}" + f", {load.copies} copies" * (load.copies > 1)
    chance = f"{station.chance_text} in time" if station.tasks else "empty"
    rows = [name, chance * (count <= _MOST_WITH_CHANCE), shown(", ".join(station.machines))]
    inside = "\n".join(lettering.wrapped(row, _INSIDE - 2 * _PAD, _TEXT, 3) for row in rows if row)
    out, back = map(_listed, station.legs)
    height = _STEP * max(text.count("\n") + 1 for text in (out, inside, back))
    return _Block(station, out, inside, back, 1.2 * height + _PAD)


def _listed(tasks: Sequence[TaskView]) -> str:
    """A row for each task if they have names and there is room. Otherwise the ids run on."""
    room = _LEG - 2 * _PAD
    if any(each.task.name for each in tasks) and len(tasks) <= _MOST_ROWS:
        return "\n".join(lettering.wrapped(shown(each.text(with_name=True)), room, _TEXT, 2) for each in tasks)
    return lettering.wrapped(shown(", ".join(each.text(with_name=False) for each in tasks)), room, _TEXT, _MOST_ROWS)


def _draw(axes: Axes, blocks: list[_Block], u_shaped: bool, span: tuple[float, float]) -> None:
    end = _TOP + sum(block.height for block in blocks)
    axes.set(xlim=span, ylim=(end + _BEND + _BELT, 0))
    axes.set_axis_off()
    if not blocks:
        return
    boxes, middles, top = [], [], float(_TOP)
    for block in blocks:
        out, back = block.station.legs
        left, right = span[0] if out else _LEG + _BELT + _PAD, span[1] if back else _BACK - _BELT / 2 - _PAD
        gap = min(_GAP, block.height / 6)
        shape = BoxStyle("round", pad=0, rounding_size=gap)
        boxes.append(FancyBboxPatch((left, top + gap / 2), right - left, block.height - gap, boxstyle=shape))
        middles.append(middle := top + block.height / 2)
        look: dict[str, Any] = {"size": _TEXT, "va": "center", "linespacing": _STEP / _TEXT}
        axes.text(span[0] + _PAD, middle, block.out, ha="left", **look)
        axes.text((_OUT + _BACK) / 2, middle, block.inside, ha="center", **look)
        axes.text(_BACK + _BELT / 2 + _PAD, middle, block.back, ha="left", **look)
        top += block.height
    edges = ["none" if block.station.fits else ALARM for block in blocks]
    drawn = PatchCollection(boxes, facecolor=colours(len(blocks)), edgecolor=edges, linewidth=1.6, clip_on=False)
    axes.add_collection(drawn, autolim=False)
    _draw_conveyor(axes, middles[:: 1 + len(middles) // _MOST_WITH_CHANCE], end, u_shaped)


def _draw_conveyor(axes: Axes, middles: list[float], end: float, u_shaped: bool) -> None:
    start, bottom = _TOP - 10, end + _BEND
    path = Path([(_OUT, start), (_OUT, end + 10)])
    if u_shaped:
        corners = [(_OUT, end), (_OUT, bottom), (_OUT + _BEND, bottom), (_BACK - _BEND, bottom), (_BACK, bottom)]
        bend = [Path.LINETO, Path.CURVE3, Path.CURVE3]
        path = Path([(_OUT, start), *corners, (_BACK, end), (_BACK, start)], [Path.MOVETO, *bend, *bend, Path.LINETO])
    axes.add_patch(PathPatch(path, fill=False, edgecolor=_CONVEYOR, linewidth=_BELT, zorder=2))
    for x, marker in [(_OUT, "v"), (_BACK, "^")][: 1 + u_shaped]:
        axes.plot([x] * len(middles), middles, linestyle="", marker=marker, color="white", markersize=5, zorder=3)
    look: dict[str, Any] = {"size": _TEXT, "ha": "center", "va": "center"}
    axes.text(_OUT, start - 8, "Start", color=INK, weight="bold", **look)
    x, y = (_BACK, start - 8) if u_shaped else (_OUT, end + 19)
    axes.text(x, y, "End", color=INK, weight="bold", **look)
    if u_shaped:
        axes.text(_LEG - _NARROWEST_LEG / 2, start, "On the way out", color=MUTED, **look)
        axes.text(_BACK + _BELT / 2 + _NARROWEST_LEG / 2, start, "On the way back", color=MUTED, **look)
