"""Each model's best plan and bound over time, in a panel of its own."""

import math
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter

from chanceline.core.result import Result
from chanceline.core.wording import shown
from chanceline.outputs.charts.drawing import MUTED, Chart, plain_style
from chanceline.outputs.charts.lettering import clipped

_COLUMNS = 3
_EARLIEST = 0.01  # seconds
_PLAN = {"color": "#c8641e", "linewidth": 2}
_BOUND = {"color": "#2f6db3", "linewidth": 2}
_OPTIMUM = {"color": MUTED, "linewidth": 1, "linestyle": "--"}


def chart(reference: Result, results: Mapping[str, Result | None]) -> Figure:
    columns = max(1, min(len(results), _COLUMNS))
    rows = max(1, math.ceil(len(results) / columns))
    solved = [reference, *filter(None, results.values())]
    counts = [count for result in solved for step in result.history for count in step[1:] if count]
    with plain_style(reference.line):
        figure = Chart(figsize=(max(6, 3.2 * columns), 1.1 + 2.3 * rows), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        for axes, (name, result) in zip(grid.flat, results.items(), strict=False):
            axes.set_title(clipped(shown(name), 200, 11), size=11)
            axes.axhline(reference.stations, **_OPTIMUM)
            _draw(axes, result)
        for axes in grid.flat[len(results) :]:
            axes.set_visible(False)
        first = grid[0, 0]
        first.set(xscale="log", xlim=(_EARLIEST, 1.5 * max(0.1, *(result.seconds for result in solved))))
        first.set_ylim(min(counts) - 0.5, max(counts) + 0.5)
        first.xaxis.set_major_formatter("{x:g}")
        first.xaxis.set_minor_formatter(NullFormatter())
        first.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        best = "BBR's optimum" if reference.status == "optimal" else "BBR's best plan"
        styles = {"Best plan": _PLAN, "Lower bound": _BOUND, f"{best}, in {reference.seconds:.2g} s": _OPTIMUM}
        key = [Line2D([], [], label=label, **style) for label, style in styles.items()]  # type: ignore[arg-type]
        figure.legend(handles=key, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(f"{shown(reference.line.name or 'Line')}: stations against seconds")
    return figure


def _draw(axes: Axes, result: Result | None) -> None:
    """A dot marks the end of the run."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelbottom=True)
    if result is None or result.plan is None:
        axes.text(0.5, 0.9, "no plan", transform=axes.transAxes, ha="center", color=MUTED)
    if result is None or not result.history:
        return
    steps = [*result.history, result.history[-1]._replace(seconds=result.seconds)]
    seconds = [max(_EARLIEST, step.seconds) for step in steps]
    for style, size, counts in (
        (_PLAN, 9, [step.stations or math.nan for step in steps]),
        (_BOUND, 5, [step.lower_bound for step in steps]),
    ):
        axes.step(seconds, counts, where="post", marker="o", markevery=[-1], markersize=size, **style)  # type: ignore[arg-type]
