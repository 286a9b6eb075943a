"""What each further station buys: the chance that all stations finish in one cycle, against their number."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from chanceline.core.line import Line, problem_of
from chanceline.core.result import Result
from chanceline.core.wording import chance_text, exact_time, time_text, time_title
from chanceline.outputs.view import view_of
from chanceline.planning.metrics import plan_figures


def draw_further_stations(axes: Axes, results: Sequence[Result]) -> tuple[str, list[Line2D]]:
    """A curve for each point of the sweep. With fixed times it shows the largest load. Gives the subject and key."""
    curves: dict[Line, list[Result]] = defaultdict(list)
    for result in filter(lambda result: result.plan, results):
        curves[result.line].append(result)
    varies, alone = problem_of(results[0].line).varies, len(curves) == 1
    for number, (line, curve) in enumerate(curves.items()):
        rank = number / max(1, len(curves) - 1)
        colour, size = ("C0", 6.0) if alone else (colormaps["viridis"](0.85 * (1 - rank)), 10 - 6 * rank)
        points = [(result.stations_allowed or result.stations or 0, _height(result, varies)) for result in curve]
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
    label = f"best found, not\nproven {'safest' if varies else 'evenest'}"
    key = [Line2D([], [], linestyle="", marker="o", color="0.35", markerfacecolor="white", label=label)]
    return "what each further station buys", key * any(result.plan and not result.safest_proven for result in results)


def _height(result: Result, varies: bool) -> float:
    if varies:
        return plan_figures(result.line, result.plan or ()).all_stations_chance
    return max(each.load.mean / each.load.copies for each in view_of(result).stations)


def _name(line: Line, lines: Sequence[Line]) -> str:
    """By what tells the curves apart."""
    alpha = f"alpha {line.alpha:.6g}" * any(other.z != line.z for other in lines)
    differs = any(other.cycle_time != line.cycle_time for other in lines)
    return ", ".join(filter(None, [alpha, f"cycle time {exact_time(line.cycle_time, line)}" * differs]))
