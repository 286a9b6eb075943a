"""The chart of a sweep. Points are marked and only lightly joined, since nothing is known between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.typing import ColorType

from chanceline.core.line import Line, problem_of, units_a_shift
from chanceline.core.result import Result
from chanceline.core.wording import assumed_text, chance_text, exact_time, shown, size_text, time_text, time_title
from chanceline.outputs.charts import lettering
from chanceline.outputs.charts.drawing import MUTED, Chart, plain_style
from chanceline.outputs.view import view_of
from chanceline.planning.metrics import plan_figures

_MOST_TICKS = 12
_MOST_LABELS = 30
_TITLE_WIDTH, _TITLE_SIZE = 400, 12  # points


def chart(results: Sequence[Result]) -> Figure:
    """`results` are sorted by alpha, then by cycle time. Those on further stations follow their point."""
    line = results[0].line
    with plain_style(line):
        figure = Chart(figsize=(8, 4.5), layout="constrained")
        axes = figure.subplots()
        has_further = any(result.stations_allowed for result in results)
        subject, key = (_draw_further_stations if has_further else _draw_counts)(axes, results)
        title = f"{shown(line.name)}: {subject}" if line.name else subject[0].upper() + subject[1:]
        if line.products:
            title += "\n" + lettering.wrapped(size_text(line), _TITLE_WIDTH, _TITLE_SIZE, 2)
        axes.set_title(title, size=_TITLE_SIZE, pad=18)
        if assumed := assumed_text(line):
            figure.supxlabel(assumed, size=9, color=MUTED)
        axes.grid(axis="y", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
        if handles := axes.get_legend_handles_labels()[0] + key:
            figure.legend(handles=handles, loc="outside right upper", frameon=False, ncols=1 + len(handles) // 18)
    return figure


def _draw_counts(axes: Axes, results: Sequence[Result]) -> tuple[str, list[Line2D]]:
    """Returns the chart's subject and key, as `_draw_further_stations` does."""
    line = results[0].line
    if len({result.line.cycle_time for result in results}) == 1:
        _against_alpha(axes, results)
        subject = f"at cycle time {exact_time(line.cycle_time, line)}"
    else:
        _against_cycle_time(axes, results)
        subject = "by cycle time" if line.available_time is None else "by demand"
    axes.set_ylabel("Stations")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    counts = [count for result in results for count in (result.stations, result.lower_bound) if count] or [1]
    margin = 0.6 + (max(counts) - min(counts)) / 15
    axes.set_ylim(max(0, min(counts) - margin), max(counts) + margin)
    return f"stations {subject}", _key(results)


def _against_alpha(axes: Axes, results: Sequence[Result]) -> None:
    """Spaced by alpha's normal quantile, so that 0.99 and 0.999 stand apart."""
    _curve(axes, results, [float(result.line.normal_z) for result in results], "C0", 6, alone=True)
    span = results[-1].line.normal_z - results[0].line.normal_z
    ticks = [results[0].line]
    for result in results[1:]:
        if result.line.normal_z - ticks[-1].normal_z >= span / _MOST_TICKS:
            ticks.append(result.line)
    axes.set_xticks([float(line.normal_z) for line in ticks], [f"{line.alpha:.6g}" for line in ticks])
    axes.set_xlabel("alpha, the least chance that each station finishes in time")


def _against_cycle_time(axes: Axes, results: Sequence[Result]) -> None:
    curves = [list(curve) for _, curve in groupby(results, key=lambda result: result.line.normal_z)]
    by_demand = results[0].line.available_time is not None
    for number, curve in enumerate(curves):
        colour, size = _look(number, len(curves), largest=11)
        xs = [(units_a_shift(result.line) or 0) if by_demand else result.cycle_time for result in curve]
        _curve(axes, curve, xs, colour, size, alone=len(curves) == 1)
        axes.plot([], [], "o", color=colour, markersize=size, label=f"alpha {curve[0].line.alpha:.6g}")
    axes.set_xlabel("Units a shift" if by_demand else time_title("Cycle time", results[0].line))


def _look(number: int, curves: int, largest: int) -> tuple[ColorType, float]:
    """A curve's colour and the size of its marks. Each has smaller marks than the last, so that none is hidden."""
    if curves == 1:
        return "C0", 6
    rank = number / (curves - 1)
    return colormaps["viridis"](0.85 * (1 - rank)), largest - (largest - 4) * rank


def _curve(axes: Axes, results: Sequence[Result], xs: list[float], colour: ColorType, size: float, alone: bool) -> None:
    axes.plot(xs, [result.stations or math.nan for result in results], ":", color=colour)
    for x, result in zip(xs, results, strict=True):
        if result.stations is None:
            marker = "x" if result.status == "infeasible" else "$?$"
            above = axes.get_xaxis_transform()  # off the scale, so that the mark is not read as a count
            axes.plot(x, 1.025, marker=marker, color=colour, markersize=size, transform=above, clip_on=False)
            continue
        proven = result.status == "optimal"
        if not proven:
            axes.plot([x, x], [result.lower_bound or 1, result.stations], "_-", color=colour, linewidth=1)
        axes.plot(x, result.stations, "o", color=colour, markersize=size, markerfacecolor=colour if proven else "white")
        if alone and len(results) <= _MOST_LABELS:
            axes.annotate(str(result.stations), (x, result.stations), (0, 6), textcoords="offset points", ha="center")


def _key(results: Sequence[Result]) -> list[Line2D]:
    """Explains the marks other than a proven optimum, where there are any."""
    marks = {
        "feasible": ("o", "not proven; the bar\nends at the bound"),
        "infeasible": ("x", "no plan exists"),
        "unknown": ("$?$", "no plan found"),
    }
    return [_in_key(*mark) for status, mark in marks.items() if any(result.status == status for result in results)]


def _in_key(marker: str, label: str) -> Line2D:
    return Line2D([], [], linestyle="", marker=marker, color="0.35", markerfacecolor="white", label=label)


def _draw_further_stations(axes: Axes, results: Sequence[Result]) -> tuple[str, list[Line2D]]:
    """What further stations buy: the chance that all finish in one cycle, or with fixed times the largest load."""
    curves: dict[Line, list[Result]] = defaultdict(list)
    for result in filter(lambda result: result.plan, results):
        curves[result.line].append(result)
    varies, alone = problem_of(results[0].line).varies, len(curves) == 1
    for number, (line, curve) in enumerate(curves.items()):
        colour, size = _look(number, len(curves), largest=10)
        points = [
            (result.stations_allowed or result.stations or 0, _chance_or_load(result, varies)) for result in curve
        ]
        axes.plot(*zip(*points, strict=True), ":", color=colour)
        axes.plot([], [], "o", color=colour, markersize=size, label=None if alone else _name(line, list(curves)))
        for point, result in zip(points, curve, strict=True):
            axes.plot(*point, "o", color=colour, markersize=size, mfc=colour if result.safest_proven else "white")
            if alone:
                text = chance_text(point[1], False) if varies else time_text(point[1], line)
                axes.annotate(text, point, (0, 7), textcoords="offset points", ha="center", size=9)
    axes.set_xlabel("Stations")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.margins(0.08)
    if varies:
        axes.set_ylabel("Chance that all stations finish in one cycle")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_yticks([tick for tick in axes.get_yticks() if max(0, axes.get_ylim()[0]) <= tick <= 1 + 1e-9])
    else:
        axes.set_ylabel(time_title("Largest load", results[0].line))
    key = [_in_key("o", f"best found, not\nproven {'safest' if varies else 'evenest'}")]
    return "what each further station buys", key * any(result.plan and not result.safest_proven for result in results)


def _chance_or_load(result: Result, varies: bool) -> float:
    if varies:
        return plan_figures(result.line, result.plan or ()).all_stations_chance
    return max(each.per_copy(each.load.mean) for each in view_of(result).stations)


def _name(line: Line, lines: Sequence[Line]) -> str:
    """By what tells the curves apart."""
    alpha = f"alpha {line.alpha:.6g}" * any(other.normal_z != line.normal_z for other in lines)
    differs = any(other.cycle_time != line.cycle_time for other in lines)
    return ", ".join(filter(None, [alpha, f"cycle time {exact_time(line.cycle_time, line)}" * differs]))
