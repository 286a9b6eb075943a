"""What charts share: colours, panels set into a figure, and a figure as PNG, SVG or HTML. Lengths are in points.

Nothing touches pyplot, so charts need no display and leave nothing open.
"""

import base64
import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

from matplotlib import rc_context, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

from chanceline.core.errors import listing
from chanceline.core.line import Line
from chanceline.core.wording import shown
from chanceline.outputs.charts import lettering

Box = tuple[int, float, float]  # a row's number, and a start and an end along that row

INK, MUTED, FAINT, ALARM = "#1c2430", "#566170", "#dde2e9", "#c4161c"
MARGIN: dict[str, Any] = {"facecolor": "#f1f3f6", "edgecolor": "#8b96a5", "hatch": "/////", "linewidth": 0}
OVERLOAD: dict[str, Any] = {"facecolor": "none", "edgecolor": ALARM, "linewidth": 1.4}
NO_STATION = "#e6eaf0"
# Light enough for dark text. Neighbours differ in lightness too, and none is red, which is kept for faults.
_COLOURS = "#8ab8e6 #fbc67e #86cfa8 #d5c2f0 #f1e488 #6fc5d2 #f3b9d3 #b4d474 #a3a6e3 #dfc3a3".split()  # noqa: SIM905
_SHADES = LinearSegmentedColormap.from_list("stations", ["#8f7fd6", "#5fa8e0", "#5cc496", "#e8dc5e", "#f5a54f"])
MANY_STATIONS = 150
CROWDED_HEIGHT = 900  # of all stations' rows, when there are more

EDGE = 22  # around a figure
_TITLE_SIZE, _NOTE_SIZE = 14.0, 9.5
_TITLE_HEIGHT, _NOTE_HEIGHT, _KEY_HEIGHT = 24, 14, 20
_MOST_FAULTS, _MOST_NOTE_ROWS = 8, 4
_KEY_COLUMNS = 4

_MOST_PIXELS = 24e6
_LONGEST_SIDE = 16_000  # pixels
_NO_GLYPH = "Glyph .* missing|Matplotlib currently does not support"
_BOXES = "Some letters are drawn as boxes, because no installed font has them. Install such a font, or write SVG."
# A page with this head loads nothing but what `image_html` puts in it.
HTML_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"""


@dataclass(frozen=True)
class Panel:
    """One chart, before it has a place in a figure."""

    title: str
    notes: Sequence[str]
    faults: Sequence[str]
    width: float
    height: float
    margins: tuple[float, float, float, float]  # left, top, right and bottom of the axes, within that size
    draw: Callable[[Axes], None]
    key: Sequence[Artist] = ()
    stretches: bool = False  # to the figure's width; otherwise it is centred

    @cached_property
    def rows(self) -> list[tuple[str, str]]:
        """The notes and faults, wrapped, each row with its ink."""
        faults = listing(self.faults, _MOST_FAULTS, "\n").splitlines()
        inked = [(note, MUTED) for note in self.notes if note] + [(fault, ALARM) for fault in faults]
        wrapped = [(lettering.wrapped(text, self.width, _NOTE_SIZE, _MOST_NOTE_ROWS), ink) for text, ink in inked]
        return [(row, ink) for text, ink in wrapped for row in text.split("\n")]

    @property
    def key_rows(self) -> int:
        return math.ceil(len(self.key) / _KEY_COLUMNS)

    @property
    def heading_height(self) -> float:
        return _TITLE_HEIGHT + _NOTE_HEIGHT * len(self.rows) + _KEY_HEIGHT * self.key_rows


def colours(stations: int) -> list[str]:
    """One for each station. A very long line gets a gradient, since repeating colours would only flicker."""
    if stations > MANY_STATIONS:
        return [to_hex(_SHADES(k / (stations - 1))) for k in range(stations)]
    return [_COLOURS[k % len(_COLOURS)] for k in range(stations)]


def add_boxes(axes: Axes, half: float, boxes: Sequence[Box], **look: Any) -> None:
    """Parts of horizontal bars. Each reaches `half` of a row's height to either side."""
    corners = [[(a, y - half), (b, y - half), (b, y + half), (a, y + half)] for y, a, b in boxes]
    axes.add_collection(PolyCollection(corners, **look), autolim=False)


def plain_style(line: Line) -> AbstractContextManager[None]:
    """With fonts for the line's names. A user's Matplotlib style is set aside, since labels are cut to measure."""
    names = [str(line.name), line.time_unit, *(f"{task.id} {task.name}" for task in line.tasks)]
    names += [*dict(line.rules.machines).values(), *dict(line.rules.limits), *line.products]
    fonts = lettering.families(shown(" ".join(names)))
    look: Any = {"font.family": fonts, "text.parse_math": False, "text.color": INK}
    return style.context(["default", look])


def compose(line: Line, *columns: Sequence[Panel]) -> Figure:
    """Each column's panels stand one below the other, and the columns side by side."""
    widths = [max(panel.width for panel in column) + 2 * EDGE for column in columns]
    rows = list(zip(*columns, strict=True))
    headings = [max(panel.heading_height for panel in row) for row in rows]
    heights = [heading + max(panel.height for panel in row) + EDGE for heading, row in zip(headings, rows, strict=True)]
    width, height = sum(widths), sum(heights) + EDGE
    with plain_style(line):
        figure = Chart(figsize=(width / 72, height / 72))
        for r, row in enumerate(rows):
            for c, panel in enumerate(row):
                start, top, room = sum(widths[:c]) + EDGE, height - EDGE - sum(heights[:r]), widths[c] - 2 * EDGE
                title = f"{shown(line.name)}: {panel.title[0].lower()}{panel.title[1:]}" if line.name else panel.title
                _heading(figure, panel, lettering.clipped(title, room, _TITLE_SIZE), start, top)
                left, above, right, below = panel.margins
                spare = 0 if panel.stretches else room - panel.width
                corner = (start + left + spare / 2) / width, (top - headings[r] - panel.height + below) / height
                size = (room - left - right - spare) / width, (panel.height - above - below) / height
                panel.draw(figure.add_axes((*corner, *size), label=panel.title))
    return figure


def _heading(figure: Figure, panel: Panel, title: str, left: float, top: float) -> None:
    width, height = figure.get_size_inches() * 72
    rows = [
        (title, _TITLE_SIZE, INK, _TITLE_HEIGHT),
        *((row, _NOTE_SIZE, ink, _NOTE_HEIGHT) for row, ink in panel.rows),
    ]
    for text, size, ink, step in rows:
        figure.text(left / width, (top - size) / height, text, size=size, color=ink)
        top -= step
    if panel.key:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (left / width, (top - 6) / height)}
        columns = math.ceil(len(panel.key) / panel.key_rows)
        figure.legend(
            handles=panel.key, ncols=columns, frameon=False, fontsize=9, borderpad=0, borderaxespad=0, **place
        )


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the chart even if pyplot was never imported."""
        return png(self, self.dpi)


def png(figure: Figure, dpi: float) -> bytes:
    """At a lower resolution if the picture would be too large for viewers."""
    width, height = figure.get_size_inches()
    dpi = min(dpi, (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height))
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(picture, format="png", dpi=dpi, facecolor=figure.get_facecolor())
    for message in {_BOXES if re.match(_NO_GLYPH, str(each.message)) else each.message for each in caught}:
        warnings.warn(message, stacklevel=2)
    return picture.getvalue()


def svg(figure: Figure) -> bytes:
    drawing = io.BytesIO()
    # The viewer sets the text, so it does not matter which letters Matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "chanceline"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NO_GLYPH)
        figure.savefig(drawing, format="svg", facecolor=figure.get_facecolor(), metadata={"Date": None})
    return drawing.getvalue()


def image_html(figure: Figure, description: str) -> str:
    """An image that needs no other file."""
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg(figure)).decode()}">'
