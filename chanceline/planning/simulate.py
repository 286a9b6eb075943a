"""Run a plan by seeded Monte Carlo, to see how often it overruns and how much that owes to what is assumed."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

from chanceline.core.errors import InputError, did_you_mean, listing, require_count
from chanceline.core.features import features_named
from chanceline.core.line import Line, problem_of, require_line, tasks_by_product, unit_time
from chanceline.core.plan import Plan, check_plan
from chanceline.core.station_time import StationTime
from chanceline.core.task import Task, TaskId
from chanceline.core.wording import assumed_text, counted
from chanceline.planning.metrics import whole_plan, with_assumption

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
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
    A parallel station overruns when a unit takes longer than one cycle for each copy. With several products, each
    station draws its unit from the mix in every cycle, whatever the line's `fit`.

    The distribution "readings" replays the measured cycles of `Task.readings`, so `cycles` and `seed` play no part.
    Each product's cycles are replayed apart, and their rates are weighted by the mix.
    """
    require_line(line, "simulate", _HANDLES)
    loads = whole_plan(line, plan)
    check_settings(distribution, cycles, seed)
    _check_line(line, loads, distribution)
    problem, time = problem_of(line), unit_time(line)
    placed = [(load, problem.copies(load)) for load in problem.loads(loads)]
    timed: tuple[int, ...] = ()
    if distribution == "readings":
        samples, timed, cycles = _count_in_readings(line, loads)
    else:
        products = list(zip(tasks_by_product(line).values(), time.products, strict=True))
        # Slack is worked out exactly, so that fixed times that just fill the cycle never overrun by a rounding error.
        work = [
            [(_parts(tasks, own, load), float(own.slack(load, copies))) for tasks, own in products]
            for load, copies in placed
        ]
        counts = _count_overruns(work, list(map(float, time.mix)), distribution, int(cycles), int(seed))
        samples = [(count, int(cycles)) for count in counts]
    chances = [time.overrun_chance(load, copies) for load, copies in placed]
    any_chance = 1.0 if 1 in chances else abs(math.expm1(sum(math.log1p(-chance) for chance in chances)))
    pairs = zip(samples, [*chances, any_chance], strict=True)
    *stations, any_station = (_overrun(*sample, chance) for sample, chance in pairs)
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
    odd = sorted(
        {task.id for tasks in tasks_by_product(line).values() for task in tasks if task.variance and not task.mean}
    )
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


def _count_in_readings(line: Line, plan: Plan) -> tuple[list[tuple[float, float]], tuple[int, ...], int]:
    """A `_mixed_sample` and the cycles timed, for each station and last for any. Then all measured cycles."""
    from chanceline.core.calibration import replay

    products = list(tasks_by_product(line).values())
    if not any(task.readings for tasks in products for task in tasks):
        raise InputError(
            "--distribution readings needs stopwatch readings, and this line has none. Give the table that has them, "
            "without --cv, and the plan as a second file. A saved plan holds no readings."
        )
    counts, cycles = [], 0
    for tasks in products:
        replayed = replay(problem_of(line), problem_of(line).loads(plan), tasks)
        late, timed, whole = replayed.late, replayed.timed, replayed.timed.all(axis=0)
        own = zip(late.sum(axis=1).tolist(), timed.sum(axis=1).tolist(), strict=True)
        counts.append([*own, (int(late[:, whole].any(axis=0).sum()), int(whole.sum()))])
        cycles += len(whole)
    stations = list(zip(*counts, strict=True))
    samples = [_mixed_sample(each, unit_time(line).mix) for each in stations]
    return samples, tuple(sum(timed for _, timed in each) for each in stations), cycles


def _mixed_sample(counts: Sequence[tuple[int, int]], mix: Sequence[Fraction]) -> tuple[float, float]:
    """Each product's overruns and cycles, as one sample that has the mix's rate and Kish's effective size."""
    if not all(timed for _, timed in counts):
        return 0, 0
    size = 1 / sum(share**2 / timed for share, (_, timed) in zip(mix, counts, strict=True))
    rate = sum(share * late / timed for share, (late, timed) in zip(mix, counts, strict=True))
    return float(rate * size), float(size)


class _Part(NamedTuple):
    """One of the independent times that add up to a station's."""

    stream: tuple[bool, str]  # whether it is shared, and the task whose random numbers it takes
    mean: Fraction
    variance: Fraction


def _parts(of_product: Sequence[Task], time: StationTime, load: list[int]) -> list[_Part]:
    """Each task keeps 1 - R of its mean and variance. The rest of the station's is one time that its tasks share.

    So the station has the model's mean and variance whatever the distribution, and a positive time stays positive.
    """
    tasks, kept = [of_product[task] for task in load], 1 - time.correlation
    parts = [_Part((False, task.id), kept * task.mean, kept * task.variance) for task in tasks]
    if time.correlation and (varying := [task for task in tasks if task.variance]):
        variance = time.moments(load)[1] - sum(part.variance for part in parts)
        mean = time.correlation * sum(task.mean for task in varying)
        parts.append(_Part((True, min(task.id for task in varying)), mean, variance))
    return parts


def _count_overruns(
    loads: list[list[tuple[list[_Part], float]]], mix: list[float], distribution: str, cycles: int, seed: int
) -> list[int]:
    """For each station, and last for any. A station has parts and a slack for each product."""
    import numpy as np

    names = sorted({part.stream for load in loads for parts, _ in load for part in parts})
    *spawned, units = np.random.default_rng(seed).spawn(len(names) + 1)
    streams = dict(zip(names, spawned, strict=True))
    counts = [0] * (len(loads) + 1)
    for done in range(0, cycles, _CYCLES_AT_ONCE):
        size = min(_CYCLES_AT_ONCE, cycles - done)
        anywhere = np.zeros(size, bool)
        for number, load in enumerate(loads):
            lates = []
            for (parts, slack), drawn in zip(load, units.multinomial(size, mix).tolist(), strict=True):
                delays = (_delays(part, distribution, streams[part.stream], drawn) for part in parts if part.variance)
                lates.append(sum(delays, np.zeros(drawn)) > slack)
            late = units.permutation(np.concatenate(lates)) if lates[1:] else lates[0]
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


def _overrun(count: float, cycles: float, analytic: float) -> Overrun:
    """With Wilson's interval, which stays useful when overruns are rare or absent."""
    if not cycles:
        return Overrun(math.nan, 0.0, 1.0, analytic)
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (count + z * z / 2) / (cycles + z * z)
    reach = z * math.sqrt(count * (cycles - count) / cycles + z * z / 4) / (cycles + z * z)
    return Overrun(
        count / cycles, centre - reach if count else 0.0, centre + reach if count < cycles else 1.0, analytic
    )
