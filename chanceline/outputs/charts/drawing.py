"""The look that the charts of a plan share, and saving a chart. Lengths are in points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

from chanceline.core.files import PathLike, replacing
from chanceline.core.line import Line
from chanceline.core.wording import shown
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.pictures import Chart, png, svg
from chanceline.outputs.targets import Protected, check_target

INK, MUTED, FAINT, ALARM = "#1c2430", "#566170", "#dde2e9", "#c4161c"
NO_STATION = "#e6eaf0"
# Light enough for dark text. Neighbours differ in lightness too, and none is red, which is kept for faults.
_COLOURS = "#8ab8e6 #fbc67e #86cfa8 #d5c2f0 #f1e488 #6fc5d2 #f3b9d3 #b4d474 #a3a6e3 #dfc3a3".split()  # noqa: SIM905
_SHADES = LinearSegmentedColormap.from_list("stations", ["#8f7fd6", "#5fa8e0", "#5cc496", "#e8dc5e", "#f5a54f"])
MANY_STATIONS = 150

EDGE = 22  # around a figure
_TITLE_SIZE, _NOTE_SIZE = 14.0, 9.5
_TITLE_HEIGHT, _NOTE_HEIGHT, _KEY_HEIGHT = 24, 14, 22
_DPI = 150


@dataclass(frozen=True)
class Panel:
    """One chart, before it has a place in a figure."""

    title: str
    notes: Sequence[str]
    faults: Sequence[str]
    key: Sequence[Artist]
    width: float
    height: float
    margins: tuple[float, float, float, float]  # left, top, right and bottom of the axes, within that size
    stretches: bool  # to the figure's width; otherwise it is centred
    draw: Callable[[Axes], None]

    @property
    def heading_height(self) -> float:
        return _TITLE_HEIGHT + _NOTE_HEIGHT * (len(self.notes) + len(self.faults)) + _KEY_HEIGHT * bool(self.key)


def colours(stations: int) -> list[str]:
    """One for each station. On a very long line, where repeating colours would only flicker, they shade gradually."""
    if stations > MANY_STATIONS:
        return [to_hex(_SHADES(k / (stations - 1))) for k in range(stations)]
    return [_COLOURS[k % len(_COLOURS)] for k in range(stations)]


def compose(line: Line, panels: Sequence[Panel]) -> Figure:
    """The panels, one below the other. A user's Matplotlib style is set aside, since labels are cut to measure."""
    width = max(panel.width for panel in panels) + 2 * EDGE
    height = sum(panel.heading_height + panel.height + EDGE for panel in panels) + EDGE
    names = shown(" ".join([str(line.name), *(f"{task.id} {task.name}" for task in line.tasks)]))
    look: Any = {"font.family": lettering.families(names), "text.parse_math": False, "text.color": INK}
    with style.context(["default", look]):
        figure = Chart(figsize=(width / 72, height / 72))
        top = height - EDGE
        for panel in panels:
            _heading(figure, panel, f"{shown(line.name)}: {panel.title.lower()}" if line.name else panel.title, top)
            top -= panel.heading_height + panel.height
            left, above, right, below = panel.margins
            spare = 0 if panel.stretches else width - 2 * EDGE - panel.width
            left, right = left + spare / 2, right + spare / 2
            size = (width - 2 * EDGE - left - right) / width, (panel.height - above - below) / height
            panel.draw(figure.add_axes(((EDGE + left) / width, (top + below) / height, *size), label=panel.title))
            top -= EDGE
    return figure


def _heading(figure: Figure, panel: Panel, title: str, top: float) -> None:
    width, height = figure.get_size_inches() * 72
    rows = [(title, _TITLE_SIZE, INK, _TITLE_HEIGHT)]
    rows += [(note, _NOTE_SIZE, MUTED, _NOTE_HEIGHT) for note in panel.notes]
    rows += [(fault, _NOTE_SIZE, ALARM, _NOTE_HEIGHT) for fault in panel.faults]
    for text, size, ink, step in rows:
        fitted = lettering.clipped(text, width - 2 * EDGE, size)
        figure.text(EDGE / width, (top - size) / height, fitted, size=size, color=ink)
        top -= step
    if panel.key:
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (EDGE / width, (top - 6) / height),
            "borderaxespad": 0,
        }
        figure.legend(handles=panel.key, ncols=len(panel.key), frameon=False, fontsize=9, borderpad=0, **place)


def save(figure: Figure, path: PathLike, protect: Protected = ()) -> None:
    """As .png or .svg. An existing file is replaced only once the new one is whole, and never one in `protect`."""
    picture = png(figure, _DPI) if check_target(path, "plot", protect) == ".png" else svg(figure)
    with replacing(path) as draft:
        draft.write_bytes(picture)
