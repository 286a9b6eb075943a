"""A report's charts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from chanceline.compare.reports.formats import label_text
from chanceline.compare.reports.sections import Section
from chanceline.outputs.charts.drawing import Chart

_SHORTEST = 0.001  # seconds; differences below this are the clock's noise
_POINTS = 400  # of a curve, however many runs it stands for
_MOST_GROUPS = 30
_LONGEST_LABEL = 40
_DASHES = ["-", "--", ":", "-."]


def proofs_chart(runs: pd.DataFrame) -> Figure:
    figure, axes = _curves(runs, runs["seconds"].clip(lower=_SHORTEST), 1)
    axes.set(
        title="Lines proven optimal, against time", xlabel="Seconds", ylabel=f"Lines, of {runs['line'].nunique():,}"
    )
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def profile_chart(runs: pd.DataFrame) -> Figure:
    """The performance profile of Dolan and Moré, on the time to a proof."""
    seconds = runs["seconds"].clip(lower=_SHORTEST)
    ratio = seconds / seconds.where(runs["proven"]).groupby(runs["line"]).transform("min")
    figure, axes = _curves(runs, ratio.where(runs["proven"], 1), 1 / runs["line"].nunique())
    axes.set(
        title="Performance profile", xlabel="Time, as a multiple of the line's fastest proof", ylabel="Lines proven"
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _curves(runs: pd.DataFrame, cost: pd.Series, per_line: float) -> tuple[Figure, Axes]:
    """For each method, the lines that it proves within each cost. The legend ranks them by their last height."""
    weight = per_line / runs.groupby(["line", "method"], observed=True)["line"].transform("size")
    steps = np.geomspace(cost.min(), max(1.2 * cost.max(), 10 * cost.min()), _POINTS)
    runs = runs[["method"]].assign(step=np.searchsorted(steps, cost), weight=weight * runs["proven"])
    heights = {
        method: np.bincount(own["step"], own["weight"], _POINTS).cumsum()
        for method, own in runs.groupby("method", observed=True)
    }
    figure = Chart(figsize=(9, max(4.5, 1 + 0.2 * len(heights))), layout="constrained")
    axes = figure.subplots()
    curves = {
        method: axes.step(steps, height, where="post", color=f"C{place % 10}", ls=_DASHES[place // 10 % 4])[0]
        for place, (method, height) in enumerate(heights.items())
    }
    ranked = sorted(heights, key=lambda method: (-round(heights[method][-1], 9), -heights[method].sum()))
    names = [_label([method]) + ("" if heights[method][-1] else " (no proof)") for method in ranked]
    axes.legend(
        [curves[method] for method in ranked], names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
    )
    top = weight.sum() / len(heights)
    axes.set(xscale="log", xlim=(steps[0], steps[-1]), ylim=(-0.02 * top, 1.02 * top))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if steps[-1] < 2000 * steps[0] else (1,)))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def gaps_chart(section: Section) -> Figure:
    """ARPD as a coloured grid, which stays legible with many methods and groups."""
    by_group = section.table["ARPD"].unstack("method")
    lacks_plans = (section.table["#Feasible"] < section.table["#Lines"]).unstack("method") & by_group.notna()
    title = f"ARPD {section.title.lower()}"
    if len(by_group) > _MOST_GROUPS:
        title += f": the {_MOST_GROUPS} of {len(by_group):,} groups with the widest gaps"
        widest = by_group.mean(axis=1).rank(method="first", ascending=False, na_option="top") <= _MOST_GROUPS
        by_group, lacks_plans = by_group[widest], lacks_plans[widest]
    gaps = by_group.to_numpy(float).T
    groups = [_label(group if isinstance(group, tuple) else [group]) for group in by_group.index]
    longest = max(map(len, groups))
    slanted = longest * len(groups) > 70
    size = max(9, 2.5 + 0.42 * len(groups)), 1.3 + 0.27 * len(gaps) + 0.055 * longest * slanted
    figure = Chart(figsize=size, layout="constrained")
    axes = figure.subplots()
    _draw_grid(axes, gaps, lacks_plans.to_numpy(bool).T)
    axes.set_xticks(range(len(groups)), groups, rotation=40 * slanted, ha="right" if slanted else "center")
    axes.set_yticks(range(len(gaps)), [_label([method]) for method in by_group.columns])
    caveat = "\n* some runs have no plan, and are left out" if lacks_plans.any(axis=None) else ""
    axes.set(title=title, xlabel=", ".join(map(str, by_group.index.names)) + caveat)
    return figure


def _draw_grid(axes: Axes, gaps: np.ndarray, lacks_plans: np.ndarray) -> None:
    scale = PowerNorm(0.7, 0, max(1, np.nan_to_num(gaps).max()), clip=True)
    colours = colormaps["Blues"].with_extremes(bad="0.88")
    rows, columns = gaps.shape
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    axes.pcolormesh(*edges, gaps, cmap=colours, norm=scale, edgecolors="white", linewidth=1)
    for (row, column), gap in np.ndenumerate(gaps):
        text = "-" if np.isnan(gap) else f"{gap:.{1 if columns > 12 else 2}f}{'*' * int(lacks_plans[row, column])}"
        colour = "white" if not np.isnan(gap) and scale(gap) > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", fontsize=8.5, color=colour, in_layout=False)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _label(values: Iterable[object]) -> str:
    """Short enough to leave room for the chart, and never read as mathematics."""
    text = ", ".join(map(label_text, values))
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}…{text[1 - _LONGEST_LABEL // 2 :]}"
    return text.replace("$", r"\$")
