"""Run a plan by seeded Monte Carlo, to see how often it overruns and how much that owes to what is assumed."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

from chanceline.core.errors import InputError, did_you_mean, listing, require_count
from chanceline.core.features import features_named
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import Plan, check_plan
from chanceline.core.task import Task, TaskId
from chanceline.core.wording import assumed_text, counted
from chanceline.planning.metrics import whole_plan, with_assumption

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve")
FORMAT = 1
DISTRIBUTIONS = ("normal", "lognormal", "gamma", "readings")
DEFAULT_CYCLES = 100_000
CONFIDENCE = 0.95
_CYCLES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Overrun:
    """The share of simulated cycles that ran over, its 95% confidence interval, and the chance that the line gives."""

    rate: float
    low: float
    high: float
    analytic: float


@dataclass(frozen=True, repr=False)
class Simulation:
    """How often `plan` overran on `line`, in so many `cycles` of times drawn from `distribution` with `seed`.

    `stations` follows the plan. `any_station` counts the cycles in which at least one station ran over. Each has a
    `rate`, its confidence interval from `low` to `high`, and the `analytic` chance under what the line assumes.

    For "readings", `timed` has the cycles in which all of a station's tasks were timed, and last those in which all of
    the line's were. The rates are shares of these, and NaN where there is none.
    """

    line: Line
    plan: Plan
    distribution: str
    cycles: int
    seed: int
    stations: tuple[Overrun, ...]
    any_station: Overrun
    timed: tuple[int, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each station, counting from 1, and a last row "any"."""
        import pandas as pd

        index = pd.Index([*range(1, len(self.stations) + 1), "any"], name="station")
        frame = pd.DataFrame(map(asdict, [*self.stations, self.any_station]), index=index)
        return frame.assign(timed=self.timed) if self.timed else frame

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline simulate --json` prints."""
        extras = {"assumed": assumed_text(self.line), "timed": list(self.timed)}
        return {
            "format": FORMAT,
            "distribution": self.distribution,
            "cycles": self.cycles,
            "seed": self.seed,
            "confidence": CONFIDENCE,
            "cycle_time": float(self.line.cycle_time),
            "alpha": self.line.alpha,
            "plan": [list(load) for load in self.plan],
            "stations": list(map(_as_json, self.stations)),
            "any_station": _as_json(self.any_station),
        } | {key: value for key, value in extras.items() if value}

    def __repr__(self) -> str:
        return with_assumption(f"Overruns in {cycles_text(self)}\n{self.to_frame().to_string()}", self.line)

    def _repr_html_(self) -> str:
        return with_assumption(self.to_frame().to_html(), self.line, "<p>{}</p>")


def _as_json(overrun: Overrun) -> dict[str, float | None]:
    return {key: None if math.isnan(value) else value for key, value in asdict(overrun).items()}


def cycles_text(simulation: Simulation) -> str:
    if simulation.distribution == "readings":
        return counted(simulation.cycles, "measured cycle")
    return f"{counted(simulation.cycles, 'cycle')} of {simulation.distribution} times"


def simulate(
    line: Line,
    plan: Iterable[Iterable[TaskId]],
    *,
    distribution: str = "normal",
    cycles: int = DEFAULT_CYCLES,
    seed: int = 0,
) -> Simulation:
    """Draw "normal", "lognormal" or "gamma" task times, with each task's own mean and variance.

    The tasks of a station have the line's correlation, and stations are independent of each other. The plan must hold
    each task once, and may overload stations. Without a correlation, a seed gives a task the same times in every plan.
    A parallel station overruns when a unit takes longer than one cycle for each copy.

    The distribution "readings" replays the measured cycles of `Task.readings`, so `cycles` and `seed` play no part.
    """
    require_line(line, "simulate", _HANDLES)
    loads = whole_plan(line, plan)
    check_settings(distribution, cycles, seed)
    _check_line(line, loads, distribution)
    problem = problem_of(line)
    placed = [(load, problem.copies(load)) for load in problem.loads(loads)]
    timed: tuple[int, ...] = ()
    if distribution == "readings":
        counts, timed, cycles = _count_in_readings(line, loads)
    else:
        parts = [_parts(line, load) for load, _ in placed]
        # Slack is worked out exactly, so that fixed times that just fill the cycle never overrun by a rounding error.
        slacks = [float(problem.time.slack(load, copies)) for load, copies in placed]
        counts = _count_overruns(parts, slacks, distribution, int(cycles), int(seed))
    chances = [problem.time.overrun_chance(load, copies) for load, copies in placed]
    any_chance = 1.0 if 1 in chances else abs(math.expm1(sum(math.log1p(-chance) for chance in chances)))
    *stations, any_station = map(_overrun, counts, timed or [int(cycles)] * len(counts), [*chances, any_chance])
    return Simulation(line, loads, distribution, int(cycles), int(seed), tuple(stations), any_station, timed)


def check_settings(distribution: str, cycles: int, seed: int) -> None:
    if distribution not in DISTRIBUTIONS:
        raise InputError(
            f"There is no distribution {distribution!r}.{did_you_mean(str(distribution), DISTRIBUTIONS)} "
            f"The distributions are: {', '.join(DISTRIBUTIONS)}."
        )
    require_count(cycles, "number of cycles (--cycles)")
    require_count(seed, "seed (--seed)", least=0)


def _check_line(line: Line, plan: Plan, distribution: str) -> None:
    odd = [task.id for task in line.tasks if task.variance and not task.mean]
    if odd and distribution in ("lognormal", "gamma"):
        raise InputError(
            f"No {distribution} time varies around a mean of 0, as these tasks do: {listing(odd)}. "
            "Correct them, or simulate normal times."
        )
    instant = [Task(task.id, 0) for task in line.tasks]  # so that overloads are not among the faults
    if faults := check_plan(Line(instant, line.precedence, cycle_time=1, rules=line.rules, layout=line.layout), plan):
        warnings.warn(
            f"The plan breaks precedence or rules, which the simulation ignores. {' '.join(faults[:5])}", stacklevel=3
        )


def _count_in_readings(line: Line, plan: Plan) -> tuple[list[int], tuple[int, ...], int]:
    """The overruns and the cycles timed, for each station and last for any. Then the number of measured cycles."""
    from chanceline.core.calibration import replay

    if not any(task.readings for task in line.tasks):
        raise InputError(
            "--distribution readings needs stopwatch readings, and this line has none. Give the table that has them, "
            "without --cv, and the plan as a second file. A saved plan holds no readings."
        )
    replayed = replay(problem_of(line), problem_of(line).loads(plan))
    late, timed, whole = replayed.late, replayed.timed, replayed.timed.all(axis=0)
    counts = [*late.sum(axis=1).tolist(), int(late[:, whole].any(axis=0).sum())]
    return counts, (*timed.sum(axis=1).tolist(), int(whole.sum())), len(whole)


class _Part(NamedTuple):
    """One of the independent times that add up to a station's."""

    stream: tuple[bool, str]  # whether it is shared, and the task whose random numbers it takes
    mean: Fraction
    variance: Fraction


def _parts(line: Line, load: list[int]) -> list[_Part]:
    """Each task keeps 1 - R of its mean and variance. The rest of the station's is one time that its tasks share.

    So the station has the model's mean and variance whatever the distribution, and a positive time stays positive.
    """
    tasks, kept = [line.tasks[task] for task in load], 1 - line.correlation
    parts = [_Part((False, task.id), kept * task.mean, kept * task.variance) for task in tasks]
    if line.correlation and (varying := [task for task in tasks if task.variance]):
        variance = problem_of(line).time.moments(load)[1] - sum(part.variance for part in parts)
        mean = line.correlation * sum(task.mean for task in varying)
        parts.append(_Part((True, min(task.id for task in varying)), mean, variance))
    return parts


def _count_overruns(
    loads: list[list[_Part]], slacks: list[float], distribution: str, cycles: int, seed: int
) -> list[int]:
    """For each station, and last for any."""
    import numpy as np

    names = sorted(part.stream for load in loads for part in load)
    streams = dict(zip(names, np.random.default_rng(seed).spawn(len(names)), strict=True))
    counts = [0] * (len(loads) + 1)
    for done in range(0, cycles, _CYCLES_AT_ONCE):
        size = min(_CYCLES_AT_ONCE, cycles - done)
        anywhere = np.zeros(size, bool)
        for number, (load, slack) in enumerate(zip(loads, slacks, strict=True)):
            delays = (_delays(part, distribution, streams[part.stream], size) for part in load if part.variance)
            late = sum(delays, np.zeros(size)) > slack
            counts[number] += int(late.sum())
            anywhere |= late
        counts[-1] += int(anywhere.sum())
    return counts


def _delays(part: _Part, distribution: str, stream: "np.random.Generator", size: int) -> "NDArray[np.float64]":
    """Draws of a time less its mean."""
    if distribution == "normal":
        return stream.normal(0, float(part.variance) ** 0.5, size)
    mean, relative_variance = float(part.mean), float(part.variance / part.mean**2)
    if distribution == "gamma":
        return stream.gamma(1 / relative_variance, mean * relative_variance, size) - mean
    log_variance = math.log1p(relative_variance)
    return mean * (stream.lognormal(-log_variance / 2, math.sqrt(log_variance), size) - 1)


def _overrun(count: int, cycles: int, analytic: float) -> Overrun:
    """With Wilson's interval, which stays useful when overruns are rare or absent."""
    if not cycles:
        return Overrun(math.nan, 0.0, 1.0, analytic)
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (count + z * z / 2) / (cycles + z * z)
    reach = z * math.sqrt(count * (cycles - count) / cycles + z * z / 4) / (cycles + z * z)
    return Overrun(
        count / cycles, centre - reach if count else 0.0, centre + reach if count < cycles else 1.0, analytic
    )
