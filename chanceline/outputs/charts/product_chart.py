"""A bar for each station and product, in a row for each station and a column for each product."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from chanceline.core.wording import exact_time, shown
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import (
    CROWDED_HEIGHT,
    INK,
    MARGIN,
    MUTED,
    OVERLOAD,
    Box,
    Panel,
    add_boxes,
    colours,
)
from chanceline.outputs.view import PlanView, StationView

_WIDTH, _NARROWEST, _ROW, _LONGEST_NAME = 720, 36, 22, 110  # points
_ROOMY = 120  # a column of this width shows single tasks
_BAR = 0.76  # of a row's height
_LIMITING: dict[str, Any] = {"marker": ">", "markersize": 4.5, "color": INK, "linestyle": ""}


def product_panel(view: PlanView) -> Panel:
    column = max(_NARROWEST, _WIDTH / len(view.products))
    row = min(_ROW, CROWDED_HEIGHT / max(1, len(view.stations)))
    names = [lettering.clipped(shown(name), max(_LONGEST_NAME, column - 8), 9) for name in view.products]
    longest = max(lettering.width(name, 9) for name in names)
    upright = longest > column - 4
    top = 14 + (longest if upright else 10)
    key = [
        Patch(facecolor=colours(1)[0], label="Mean time"),
        *[Patch(**MARGIN, label="Safety margin")] * any(own.sd for each in view.stations for own in each.products),
        Line2D([], [], color=INK, linewidth=1, label=f"Cycle time {exact_time(view.line.cycle_time, view.line)}"),
        Line2D([], [], **_LIMITING, label="Limits the station"),
        *[Patch(**OVERLOAD, label="Overloaded")] * any(each.overloaded_by for each in view.stations),
    ]
    return Panel(
        title="Loads by product",
        notes=["The times of a parallel station are divided by its copies."] * (view.count > len(view.stations)),
        faults=[],
        key=key,
        width=column * len(names) + 70,
        height=row * max(1, len(view.stations)) + top + 8,
        margins=(60, top, 10, 8),
        stretches=True,
        draw=partial(_draw, view=view, names=names, column=column, row=row, upright=upright),
    )


def _draw(axes: Axes, view: PlanView, names: list[str], column: float, row: float, upright: bool) -> None:
    stations, cycle_time, gutter = view.stations, float(view.line.cycle_time), 10 / column
    longest = max([cycle_time, *(each.per_copy(each.limiting.needed) for each in stations)])
    scale, fills = (1 - gutter) / longest, colours(len(stations))
    tasks: list[Box] = []  # along a row, each product's column is 1 wide
    margins: list[Box] = []
    overloads: list[Box] = []
    for y, each in enumerate(stations, 1):
        for x, own in enumerate(each.products):
            mean, end = (x + scale * each.per_copy(time) for time in (own.mean, own.needed))
            margins.append((y, mean, end))
            overloads += [(y, x, end)] * (not own.fits)
            start = float(x)
            for label, time in _pieces(each, own.product) if column >= _ROOMY and row > 10 else [("", own.mean)]:
                length = scale * each.per_copy(time)
                tasks.append((y, start, start + length))
                if label and lettering.width(label, 8) + 2 < length * column:
                    axes.text(start + length / 2, y, label, size=8, ha="center", va="center")
                start += length
    add = partial(add_boxes, axes, _BAR / 2, clip_on=False)
    add(margins, **MARGIN)
    add(tasks, facecolor=[fills[y - 1] for y, _, _ in tasks], edgecolor="white", linewidth=0.5)
    add(overloads, **OVERLOAD)
    limiting = [each.products.index(each.limiting) - 0.4 * gutter for each in stations]
    axes.plot(limiting, range(1, len(stations) + 1), **_LIMITING)
    bottom = max(1, len(stations)) + 0.5
    axes.vlines([x + scale * cycle_time for x in range(len(names))], 0.5, bottom, color=INK, linewidth=1)
    axes.set(xlim=(-gutter, len(names)), ylim=(bottom, 0.5))
    axes.set_xticks([x + scale * cycle_time / 2 for x in range(len(names))], names, rotation=90 * upright)
    named = stations[:: 1 + int(11 / row)]
    axes.set_yticks([each.number for each in named], [each.name for each in named])
    axes.set_ylabel("Station", size=9, color=MUTED)
    axes.tick_params(length=0, labelsize=9, labelcolor=INK, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)


def _pieces(station: StationView, product: str) -> Iterator[tuple[str, float]]:
    return ((shown(each.task.id), float(each.of(product).mean)) for each in station.tasks if each.applies_to(product))
