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
from chanceline.core.wording import assumed_text
from chanceline.planning.metrics import whole_plan, with_assumption

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve")
FORMAT = 1
DISTRIBUTIONS = ("normal", "lognormal", "gamma")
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
    """

    line: Line
    plan: Plan
    distribution: str
    cycles: int
    seed: int
    stations: tuple[Overrun, ...]
    any_station: Overrun

    def to_frame(self) -> "pd.DataFrame":
        """A row for each station, counting from 1, and a last row "any"."""
        import pandas as pd

        index = pd.Index([*range(1, len(self.stations) + 1), "any"], name="station")
        return pd.DataFrame(map(asdict, [*self.stations, self.any_station]), index=index)

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline simulate --json` prints."""
        return {
            "format": FORMAT,
            "distribution": self.distribution,
            "cycles": self.cycles,
            "seed": self.seed,
            "confidence": CONFIDENCE,
            "cycle_time": float(self.line.cycle_time),
            "alpha": self.line.alpha,
            "plan": [list(load) for load in self.plan],
            "stations": list(map(asdict, self.stations)),
            "any_station": asdict(self.any_station),
        } | ({"assumed": assumed} if (assumed := assumed_text(self.line)) else {})

    def __repr__(self) -> str:
        title = f"Overruns in {self.cycles:,} cycles of {self.distribution} times"
        return with_assumption(f"{title}\n{self.to_frame().to_string()}", self.line)

    def _repr_html_(self) -> str:
        return with_assumption(self.to_frame().to_html(), self.line, "<p>{}</p>")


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
    """
    require_line(line, "simulate", _HANDLES)
    loads = whole_plan(line, plan)
    check_settings(distribution, cycles, seed)
    _check_line(line, loads, distribution)
    problem = problem_of(line)
    placed = [(load, problem.copies(load)) for load in problem.loads(loads)]
    parts = [_parts(line, load) for load, _ in placed]
    # Slack is worked out exactly, so that fixed times that just fill the cycle never overrun by a rounding error.
    slacks = [float(problem.time.slack(load, copies)) for load, copies in placed]
    *counts, any_count = _count_overruns(parts, slacks, distribution, int(cycles), int(seed))
    chances = [problem.time.overrun_chance(load, copies) for load, copies in placed]
    any_chance = 1.0 if 1 in chances else abs(math.expm1(sum(math.log1p(-chance) for chance in chances)))
    stations = tuple(_overrun(count, int(cycles), chance) for count, chance in zip(counts, chances, strict=True))
    any_station = _overrun(any_count, int(cycles), any_chance)
    return Simulation(line, loads, distribution, int(cycles), int(seed), stations, any_station)


def check_settings(distribution: str, cycles: int, seed: int) -> None:
    if distribution not in DISTRIBUTIONS:
        raise InputError(
            f"There is no distribution {distribution!r}.{did_you_mean(str(distribution), DISTRIBUTIONS)} "
            f"The distributions are: {', '.join(DISTRIBUTIONS)}."
        )
    require_count(cycles, "number of cycles (--cycles)")
    require_count(seed, "seed (--seed)", least=0)


def _check_line(line: Line, plan: Plan, distribution: str) -> None:
    if distribution != "normal" and (odd := [task.id for task in line.tasks if task.variance and not task.mean]):
        raise InputError(
            f"No {distribution} time varies around a mean of 0, as these tasks do: {listing(odd)}. "
            "Correct them, or simulate normal times."
        )
    instant = [Task(task.id, 0) for task in line.tasks]  # so that overloads are not among the faults
    if faults := check_plan(Line(instant, line.precedence, cycle_time=1, rules=line.rules, layout=line.layout), plan):
        warnings.warn(
            f"The plan breaks precedence or rules, which the simulation ignores. {' '.join(faults[:5])}", stacklevel=3
        )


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
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (count + z * z / 2) / (cycles + z * z)
    reach = z * math.sqrt(count * (cycles - count) / cycles + z * z / 4) / (cycles + z * z)
    return Overrun(
        count / cycles, centre - reach if count else 0.0, centre + reach if count < cycles else 1.0, analytic
    )
