"""What reliability costs: the fewest stations at several service levels or cycle times."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from chanceline import methods
from chanceline.core.display import render
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.numbers import Number, exact, z_of
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.planning.metrics import plan_figures, result_dict

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1
USUAL_ALPHAS = ("0.5", "0.8", "0.9", "0.95", "0.975", "0.99", "0.999")
MOST_POINTS = 1_000


@dataclass(frozen=True, repr=False)
class Sweep:
    """A result for each point, by rising alpha and then rising cycle time. Ctrl-C leaves later points out."""

    results: tuple[Result, ...]
    interrupted: bool = False

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(map(_point_row, self.results)).astype({"stations": "Int64", "lower_bound": "Int64"})

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline sweep --json` prints."""
        return {"format": FORMAT, "interrupted": self.interrupted, "results": list(map(result_dict, self.results))}

    def plot(self) -> "Figure":
        """Stations against cycle time, with a curve for each alpha, or against alpha if the cycle time is fixed."""
        return render("charts.sweep_chart:chart", self.results)

    def __repr__(self) -> str:
        return self.to_frame().to_string(index=False)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False)


def _point_row(result: Result) -> dict[str, Any]:
    figures = None if result.plan is None else plan_figures(result.line, result.plan)
    return {
        "alpha": result.line.alpha,
        "cycle_time": result.cycle_time,
        "status": result.status,
        "stations": result.stations,
        "lower_bound": result.lower_bound,
        "efficiency": figures and figures.efficiency,
        "all_stations_chance": figures and figures.all_stations_chance,
        "seconds": result.seconds,
    }


def sweep(
    line: Line,
    *,
    alphas: Iterable[Number] | None = None,
    cycle_times: Iterable[Number] | None = None,
    method: str = "bbr",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[int, int], object] | None = None,
) -> Sweep:
    """Solve a line at each of `alphas`, each of `cycle_times`, or each pair. With neither, at seven usual alphas.

    `time_limit` is for one point. `progress` is called before each point with the number done and the total.
    """
    require_line(line, "sweep")
    limits = Limits(time_limit, threads, memory_limit)
    points = _points(line, USUAL_ALPHAS if alphas is None and cycle_times is None else alphas, cycle_times)
    results: list[Result] = []
    interrupted = False
    try:
        for z, cycle_time in points:
            if progress is not None:
                progress(len(results), len(points))
            point = line.replace(z=z, cycle_time=cycle_time)
            results.append(_solve(point, method, limits, results))
            if interrupted := results[-1].stopped_by == "interrupt":
                break
    except KeyboardInterrupt:
        if not results:
            raise
        interrupted = True
    results = [_tightened(result, results) for result in results]
    return Sweep(tuple(sorted(results, key=lambda result: (result.line.z, result.line.cycle_time))), interrupted)


def _points(
    line: Line, alphas: Iterable[Number] | None, cycle_times: Iterable[Number] | None
) -> list[tuple[Fraction, Fraction]]:
    """Pairs of z and cycle time, each after all that are harder."""
    zs, times = {line.z}, {line.cycle_time}
    if alphas is not None:
        zs = {z_of(alpha) for alpha in _values(alphas, "alphas", "[0.9, 0.95]")}
    if cycle_times is not None:
        times = {exact(time, "A cycle time") for time in _values(cycle_times, "cycle_times", "[60, 70]")}
    if len(zs) * len(times) > MOST_POINTS:
        raise InputError(f"The sweep has {len(zs) * len(times):,} points. Give at most {MOST_POINTS:,}.")
    return [(z, time) for z in sorted(zs, reverse=True) for time in sorted(times)]


def _values(given: Iterable[Number], name: str, example: str) -> list[Number]:
    if isinstance(given, str) or not isinstance(given, Iterable) or not (values := list(given)):
        raise InputError(f"{name} is {given!r}. Give a list of numbers, like {example}.")
    return values


def _is_harder(one: Line, other: Line) -> bool:
    """Whether every plan of one line holds for the other, and so every bound of the other holds for it."""
    return one.z >= other.z and one.cycle_time <= other.cycle_time


def _solve(line: Line, method: str, limits: Limits, earlier: Sequence[Result]) -> Result:
    """Starting from the best plan of a harder point, so that an easier point never shows more stations."""
    plans = [result.plan for result in earlier if result.plan and _is_harder(result.line, line)]
    return methods.solve(
        line,
        method,
        time_limit=limits.seconds,
        threads=limits.threads,
        memory_limit=limits.megabytes,
        initial_plan=min(plans, key=len, default=None),
    )


def _tightened(result: Result, results: Sequence[Result]) -> Result:
    """With the best bound of any easier point."""
    bound = max(other.lower_bound or 0 for other in results if _is_harder(result.line, other.line))
    if result.lower_bound is None or bound == result.lower_bound:
        return result
    run = Run(result.line, Limits())
    if result.plan is not None:
        run.offer([map(problem_of(result.line).position, load) for load in result.plan])
    run.prove(bound)
    if run.proven:
        return replace(result, status="optimal", lower_bound=bound, stopped_by="finished", message="")
    return replace(result, lower_bound=bound)
