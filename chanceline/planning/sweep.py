"""What reliability costs: the fewest stations at several service levels or cycle times."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from chanceline.core.display import render
from chanceline.core.errors import InputError, require_count
from chanceline.core.line import Line, problem_of, require_line, units_a_shift
from chanceline.core.numbers import Number, exact, z_of
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Limits, Run
from chanceline.instances.readers.shift import takt
from chanceline.methods import MethodLike
from chanceline.planning.metrics import plan_figures, result_dict, with_assumption
from chanceline.planning.solve import solve_without_warning as solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1
USUAL_ALPHAS = ("0.5", "0.8", "0.9", "0.95", "0.975", "0.99", "0.999")
MOST_POINTS = 1_000


@dataclass(frozen=True, repr=False)
class Sweep:
    """`results` has a `Result` for each point, by rising alpha and then rising cycle time.

    If Ctrl-C `interrupted` the sweep, some points are left out.
    With `extra_stations`, each point's result is followed by those on more stations, which have `stations_allowed`.
    """

    results: tuple[Result, ...]
    interrupted: bool = False

    def to_frame(self) -> "pd.DataFrame":
        """A row for each result."""
        import pandas as pd

        return pd.DataFrame(map(_point_row, self.results)).astype({"stations": "Int64", "lower_bound": "Int64"})

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline sweep --json` prints."""
        return {"format": FORMAT, "interrupted": self.interrupted, "results": list(map(result_dict, self.results))}

    def plot(self) -> "Figure":
        """Stations against cycle time, with a curve for each alpha, or against alpha if the cycle time is fixed.

        With `extra_stations`, the chance that all stations finish against their number.
        """
        return render("charts.sweep_chart:chart", self.results)

    def __repr__(self) -> str:
        return with_assumption(self.to_frame().to_string(index=False), self.results[0].line)

    def _repr_html_(self) -> str:
        return with_assumption(self.to_frame().to_html(index=False), self.results[0].line, "<p>{}</p>")


def _point_row(result: Result) -> dict[str, Any]:
    figures = None if result.plan is None else plan_figures(result.line, result.plan)
    return {
        "alpha": result.line.alpha,
        "cycle_time": result.cycle_time,
        **({} if result.line.available_time is None else {"units_a_shift": units_a_shift(result.line)}),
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
    demands: Iterable[Number] | None = None,
    method: MethodLike = "bbr",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    memory_limit: float = DEFAULT_MEMORY_LIMIT,
    progress: Callable[[int, int], object] | None = None,
    polish: bool | None = None,
    extra_stations: int = 0,
) -> Sweep:
    """Solve a line at each of `alphas`, each of `cycle_times`, or each pair. With neither, at seven usual alphas.

    `demands` take the place of `cycle_times`, for a line that was read with a demand and an available time.

    `extra_stations` shows what further stations buy: each point also gets the safest plan on one station more, and
    so on up to that many. If neither list is given, the only point is then the line as it is.

    `time_limit` is for one result. `progress` is called before each point with the number done and the total.
    `polish` is as in `solve`.
    """
    require_line(line, "sweep")
    require_count(extra_stations, "number of further stations (--extra-stations)", least=0)
    if extra_stations and polish is not None and not polish:
        raise InputError("--extra-stations finds the safest plans, so it cannot go with --no-polish. Give one of them.")
    limits = Limits(time_limit, threads, memory_limit)
    if demands is not None:
        cycle_times = _takts(line, demands, cycle_times)
    usual = alphas is None and cycle_times is None and not extra_stations
    points = _points(line, USUAL_ALPHAS if usual else alphas, cycle_times)
    results: list[Result] = []
    interrupted = False
    try:
        for z, cycle_time in points:
            if progress is not None:
                progress(len(results), len(points))
            point = line.replace(z=z, cycle_time=cycle_time)
            results.append(_solve(point, method, limits, bool(extra_stations) or polish, results))
            results.extend(_on_more_stations(results[-1], extra_stations, limits))
            if interrupted := results[-1].stopped_by == "interrupt":
                break
    except KeyboardInterrupt:
        if not results:
            raise
        interrupted = True
    results = [_tightened(result, results) for result in results]
    results.sort(key=lambda result: (result.line.normal_z, result.line.cycle_time))
    return Sweep(tuple(results), interrupted)


def _takts(line: Line, demands: Iterable[Number], cycle_times: Iterable[Number] | None) -> list[Fraction]:
    if cycle_times is not None:
        raise InputError("Give either demands or cycle_times. They set the same thing.")
    if line.available_time is None:
        raise InputError("demands need the time to make them in. Read the line with demand= and available_time=.")
    return [takt(line.available_time, demand) for demand in _values(demands, "demands", "[400, 500]")]


def _points(
    line: Line, alphas: Iterable[Number] | None, cycle_times: Iterable[Number] | None
) -> list[tuple[Fraction, Fraction]]:
    """Pairs of alpha's normal quantile and a cycle time, each after all that are harder."""
    zs, times = {line.normal_z}, {line.cycle_time}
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
    # A parallel station that loses a copy at the easier point may no longer hold its load.
    return (
        one.z >= other.z
        and one.cycle_time <= other.cycle_time
        and (not one.rules.parallel or problem_of(one).copies_needed == problem_of(other).copies_needed)
    )


def _solve(line: Line, method: MethodLike, limits: Limits, polish: bool | None, earlier: Sequence[Result]) -> Result:
    """Starting from the best plan of a harder point, so that an easier point never shows more stations."""
    harder = [result for result in earlier if result.plan and _is_harder(result.line, line)]
    return solve(
        line,
        method,
        time_limit=limits.seconds,
        threads=limits.threads,
        memory_limit=limits.megabytes,
        initial_plan=min(harder, key=lambda result: result.stations or 0).plan if harder else None,
        polish=polish,
    )


def _on_more_stations(result: Result, extra: int, limits: Limits) -> Iterator[Result]:
    """Each starts from the one before, so that a further station never looks worse."""
    if not extra or result.stations is None:
        return
    from chanceline.planning.polish import polished

    seconds = math.inf if limits.seconds is None else limits.seconds
    for stations in range(result.stations + 1, min(result.stations + extra, problem_of(result.line).most_stations) + 1):
        if result.stopped_by != "interrupt":
            yield (result := polished(replace(result, stations_allowed=stations, seconds=0.0), seconds))


def _tightened(result: Result, results: Sequence[Result]) -> Result:
    """With the best bound of any easier point."""
    bound = max(other.lower_bound or 0 for other in results if _is_harder(result.line, other.line))
    if result.lower_bound is None or bound == result.lower_bound:
        return result
    run = Run(result.line, Limits())
    if result.plan is not None:
        run.offer(run.problem.loads(result.plan))
    run.prove(bound)
    if run.proven:
        return replace(result, status="optimal", lower_bound=bound, stopped_by="finished", message="")
    return replace(result, lower_bound=bound)
