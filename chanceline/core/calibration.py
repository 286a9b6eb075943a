"""What stopwatch readings say about a station's time, and how a plan would have fared in them.

Every estimate pools all tasks, since one task's ten or twenty readings show little. None depends on the cycle time,
on alpha or on the order of the rows. Two readings are a pair only if they share a cycle and, where today's stations
are known, a station.

- **Correlation** is the pairs' summed covariance over their summed product of deviations. That is the R at which our
  formula gives the variance of the cycles' totals.
- **Skewness** is that of a sum of three tasks drawn at random, from the pooled second and third moments. The mean of
  each task's own skewness would miss rare delays, which most tasks of a short study never show. Three is a small
  station, which errs on the safe side.
- **Timed cycles** is the harmonic mean of the tasks' counts, weighted by variance, as the error of a load's mean is.

Rare delays need one thing more. A task that showed none looks steadier than it is, and the search fills stations with
just such tasks. A larger z would cost most where a delay was seen, and the margin is already wide. A larger
correlation widens the margin most where all deviations are alike, so the estimate is raised when the tasks' pooled
skewness is high and the cycles are few. The size of that rise was fitted on invented studies, and
benchmarks/calibration.py measures the outcome.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from chanceline.core.curve import Curve
from chanceline.core.errors import InputError
from chanceline.core.numbers import decimal_text
from chanceline.core.problem import Problem
from chanceline.core.task import Task

FEWEST_CYCLES = 3  # that show a skewness
_STATION_SIZE = 3
_MOST_SKEWNESS = 4  # beyond it, a gamma's 95% quantile falls towards the normal one and below
_DELAYS = (2.4, 3.4)  # the tasks' pooled skewness at which the rise for rare delays starts, and is whole
_FALSE_ALARM = 0.015  # the chance that one of the two tests speaks against independent normal times
_HARMLESS_CORRELATION, _HARMLESS_SKEWNESS = 0.02, 0.15  # however sure a long study is of them
_ROUNDING = 1e-9  # a relative difference that comes from floating point alone


class Readings:
    """`times` has a row for each task and a column for each cycle, with NaN for a gap.

    `stations` says where each task was timed, if that is known. Only tasks whose readings differ are kept.
    """

    def __init__(self, times: Any, stations: Sequence[str] = ()) -> None:
        rows = np.asarray(times, dtype=float)
        low, high = np.fmin.reduce(rows, axis=1, initial=np.inf), np.fmax.reduce(rows, axis=1, initial=-np.inf)
        varied = np.flatnonzero(high - low > _ROUNDING * np.abs(high)).tolist()
        order = sorted(varied, key=lambda task: rows[task].tobytes())  # so that no sum depends on the order of rows
        self.times = rows[order]
        self.timed = ~np.isnan(self.times)
        self.counts = self.timed.sum(axis=1)
        self.means = np.nansum(self.times, axis=1) / self.counts
        self.residuals = np.where(self.timed, self.times - self.means[:, None], 0)
        self.deviations = np.sqrt((self.residuals**2).sum(axis=1) / (self.counts - 1))
        self.by_station = any(stations)
        groups = defaultdict(list)
        for row, task in enumerate(order):
            if not self.by_station or stations[task]:
                groups[stations[task] if self.by_station else ""].append(row)
        self.groups = list(groups.values())  # the rows that were timed together

    @classmethod
    def of(cls, tasks: Sequence[Task]) -> "Readings":
        return cls(times_of(tasks), [task.timed_at for task in tasks])

    @classmethod
    def of_products(cls, products: Sequence[Sequence[Task]]) -> "Readings":
        """Each product's readings have their own means and cycles. The estimates pool them, as they pool tasks."""
        if len(products) == 1:
            return cls.of(products[0])
        seen: dict[int, tuple[Task, str]] = {}  # a task that all products share is counted once
        by_station = any(task.timed_at for task in products[0])
        for number, tasks in enumerate(products):
            for task in tasks:
                seen.setdefault(id(task), (task, f"{number} {task.timed_at}" * (bool(task.timed_at) or not by_station)))
        readings = cls(times_of([task for task, _ in seen.values()]), [group for _, group in seen.values()])
        readings.by_station = by_station
        return readings

    def station_sums(self, values: Any) -> Any:
        """For each group and each cycle."""
        return np.array([values[rows].sum(axis=0) for rows in self.groups]).reshape(len(self.groups), values.shape[1])

    def over_pairs(self, first: Any, second: Any) -> float:
        """The sum of first * second over all ordered pairs of readings that were taken together."""
        return float((self.station_sums(first) * self.station_sums(second) - self.station_sums(first * second)).sum())

    def over_triples(self, values: Any) -> float:
        """The sum of the products of all ordered triples of readings that were taken together."""
        ones, squares, cubes = (self.station_sums(values**power) for power in (1, 2, 3))
        return float((ones**3 - 3 * ones * squares + 2 * cubes).sum())

    @property
    def paired_cycles(self) -> int:
        return int((self.station_sums(self.timed) > 1).any(axis=0).sum())

    def _unbiased(self, power: int) -> Any:
        """The residuals, scaled so that the mean of their squares, or of their cubes, is unbiased."""
        n = self.counts[:, None]
        return self.residuals * (n / (n - 1) * (n / np.maximum(n - 2, 1)) ** (power - 2)) ** (1 / power)

    def correlation(self) -> float:
        residuals, deviations = self._unbiased(2), self.timed * self.deviations[:, None]
        return self.over_pairs(residuals, residuals) / self.over_pairs(deviations, deviations)

    def skewness(self, size: int) -> float:
        """Of the sum of so many tasks. What would lower the variance below that of independent tasks is left out."""
        size = min(size, len(self.times))
        second, third, timed = self._unbiased(2), self._unbiased(3), self.timed.astype(float)
        readings, pairs, triples = timed.sum(), self.over_pairs(timed, timed), self.over_triples(timed)
        a_pair, a_triple = pairs and math.perm(size, 2) / pairs, triples and math.perm(size, 3) / triples
        variance = size * (second**2).sum() / readings + a_pair * max(self.over_pairs(second, second), 0)
        moment = size * (third**3).sum() / readings + 3 * a_pair * self.over_pairs(third**2, third)
        return float((moment + a_triple * self.over_triples(third)) / variance**1.5)

    def rise_for_delays(self) -> float:
        """The share of the way to 1 by which the correlation is raised."""
        return float(np.interp(self.skewness(1), _DELAYS, (0, min(0.05 + 2.3 / self.timed_cycles(), 0.4))))

    def move_together(self) -> bool:
        """Whether the sum of all pairs' correlations is clearly above 0, by a gamma of its first three moments."""
        if self.paired_cycles < FEWEST_CYCLES or self.correlation() < _HARMLESS_CORRELATION:
            return False
        n = self.counts[:, None]
        units, weights = self.residuals / (self.deviations[:, None] * np.sqrt(n - 1)), self.timed / np.sqrt(n * (n - 1))
        deviation = math.sqrt(self.over_pairs(weights, weights) / 2)
        curve = Curve(Fraction(max(self.over_triples(weights), 0) / deviation**3))
        return curve.late(self.over_pairs(units, units) / 2 / deviation) < _FALSE_ALARM

    def lean_long(self) -> bool:
        """Whether the tasks' own skewnesses are clearly above 0. Their variance under normal times is known."""
        n = self.counts
        own = ((self.residuals / self.deviations[:, None]) ** 3).sum(axis=1) * np.sqrt(n / (n - 1) ** 3)
        deviation = math.sqrt((6 * (n - 2) / ((n + 1) * (n + 3))).sum())
        return (
            bool(deviation and own.mean() > _HARMLESS_SKEWNESS) and Curve().late(own.sum() / deviation) < _FALSE_ALARM
        )

    def timed_cycles(self) -> int:
        return math.floor(1 / np.average(1 / self.counts, weights=self.deviations**2) + 0.5)


@dataclass(frozen=True)
class Calibration:
    estimates: dict[str, Any]  # by their keywords of `Line`
    readings: int
    tasks: int
    by_station: bool
    rise: Fraction = Fraction(0)  # the part of the correlation that allows for rare delays

    def __str__(self) -> str:
        notes = {"correlation": f" ({decimal_text(self.rise)} of it for rare delays)" * bool(self.rise)}
        values = ", ".join(
            f"{name.replace('_', ' ')} {decimal_text(Fraction(value))}{notes.get(name, '')}"
            for name, value in self.estimates.items()
        )
        pairs = ", paired only within today's stations" * self.by_station
        return f"{values}, from {self.readings} readings of {self.tasks} task{'s' * (self.tasks > 1)}{pairs}"


def estimate(readings: Readings, wanted: Sequence[str] = ("correlation", "skewness", "timed_cycles")) -> Calibration:
    """`wanted` holds keywords of `Line`."""
    if not len(readings.times):
        raise InputError(
            "--calibrate needs stopwatch readings that vary, and this line has none. Give a table with a column for "
            "each cycle (--columns readings=FIRST..LAST) and no --cv, or state --correlation and --skewness instead."
        )
    if readings.counts.max() < FEWEST_CYCLES:
        raise InputError(
            f"--calibrate needs at least {FEWEST_CYCLES} readings of a task, and none has more than "
            f"{readings.counts.max()}. Time more cycles, or state --correlation and --skewness instead."
        )
    estimates: dict[str, Any] = {}
    rise = Fraction(0)
    if "correlation" in wanted:
        if readings.paired_cycles < FEWEST_CYCLES:
            where = " at one of today's stations" * readings.by_station
            raise InputError(
                f"--calibrate needs {FEWEST_CYCLES} cycles in which two tasks{where} were both timed, and found "
                f"{readings.paired_cycles}. Time more cycles, or also give --correlation."
            )
        measured = _rounded(readings.correlation(), 1)
        rise = _rounded(float(1 - measured) * readings.rise_for_delays(), 1)
        estimates["correlation"] = measured + rise
    if "skewness" in wanted:
        estimates["skewness"] = _rounded(readings.skewness(_STATION_SIZE), _MOST_SKEWNESS)
    if "timed_cycles" in wanted:
        estimates["timed_cycles"] = readings.timed_cycles()
    return Calibration(estimates, int(readings.counts.sum()), len(readings.times), readings.by_station, rise)


def _rounded(value: float, most: int) -> Fraction:
    return Fraction(round(min(max(value, 0), most) * 100), 100)


def times_of(tasks: Sequence[Task]) -> Any:
    """A row for each task and a column for each cycle, with NaN where it was not timed."""
    times = np.full((len(tasks), max(len(task.readings) for task in tasks)), np.nan)
    for row, task in zip(times, tasks, strict=True):
        row[: len(task.readings)] = np.array(task.readings, dtype=float)
    return times


class Replay(NamedTuple):
    """Each array has a row for each station and a column for each measured cycle."""

    times: Any  # NaN where one of the station's tasks was not timed
    late: Any

    @property
    def timed(self) -> Any:
        return ~np.isnan(self.times)


def replay(problem: Problem, loads: Iterable[Sequence[int]], tasks: Sequence[Task] = ()) -> Replay:
    """A plan in the measured cycles, or in those of one product's `tasks`. A fixed task not timed takes its mean."""
    times, stations = times_of(tasks := tasks or problem.tasks), [list(load) for load in loads]
    for row, task in zip(times, tasks, strict=True):
        if not task.variance:
            row[np.isnan(row)] = float(task.mean)
    totals = np.array([times[load].sum(axis=0) for load in stations])
    allowed = np.array([float(problem.copies(load) * problem.time.cycle_time) for load in stations])
    return Replay(totals, totals > allowed[:, None] * (1 + _ROUNDING))
