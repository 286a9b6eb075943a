"""What stopwatch readings say about a station's time, and how a plan would have fared in them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from chanceline.core.curve import MOST_SKEWNESS
from chanceline.core.errors import InputError
from chanceline.core.numbers import decimal_text
from chanceline.core.problem import Problem
from chanceline.core.task import Task

FEWEST_CYCLES = 3  # that show a skewness
_STATION_SIZE = 4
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

    def station_sums(self, values: Any) -> Any:
        """For each group and each cycle."""
        return np.array([values[rows].sum(axis=0) for rows in self.groups]).reshape(-1, values.shape[1])

    def over_pairs(self, first: Any, second: Any) -> float:
        """The sum of first * second over all ordered pairs of readings that were taken together."""
        return float((self.station_sums(first) * self.station_sums(second) - self.station_sums(first * second)).sum())

    @property
    def paired_cycles(self) -> int:
        return int((self.station_sums(self.timed) > 1).any(axis=0).sum())

    def correlation(self) -> float:
        unbiased = self.residuals * np.sqrt(self.counts / (self.counts - 1))[:, None]
        deviations = self.timed * self.deviations[:, None]
        return self.over_pairs(unbiased, unbiased) / self.over_pairs(deviations, deviations)

    def skewness(self) -> float:
        n = self.counts
        own = ((self.residuals / self.deviations[:, None]) ** 3).sum(axis=1) * n / np.maximum((n - 1) * (n - 2), 1)
        return float(own.mean())

    def timed_cycles(self) -> int:
        return math.floor(1 / np.average(1 / self.counts, weights=self.deviations**2) + 0.5)


@dataclass(frozen=True)
class Calibration:
    estimates: dict[str, Any]  # by their keywords of `Line`
    readings: int
    tasks: int
    by_station: bool

    def __str__(self) -> str:
        values = (f"{name.replace('_', ' ')} {decimal_text(Fraction(value))}" for name, value in self.estimates.items())
        pairs = ", paired only within today's stations" * self.by_station
        return f"{', '.join(values)}, from {self.readings} readings of {self.tasks} task{'s' * (self.tasks > 1)}{pairs}"


def estimate(readings: Readings, wanted: Sequence[str] = ("correlation", "skewness", "timed_cycles")) -> Calibration:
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
    if "correlation" in wanted:
        if readings.paired_cycles < FEWEST_CYCLES:
            where = " at one of today's stations" * readings.by_station
            raise InputError(
                f"--calibrate needs {FEWEST_CYCLES} cycles in which two tasks{where} were both timed, and found "
                f"{readings.paired_cycles}. Time more cycles, or also give --correlation."
            )
        estimates["correlation"] = _rounded(readings.correlation(), 1)
    if "skewness" in wanted:
        estimates["skewness"] = _rounded(readings.skewness(), MOST_SKEWNESS)
    if "timed_cycles" in wanted:
        estimates["timed_cycles"] = readings.timed_cycles()
    return Calibration(estimates, int(readings.counts.sum()), len(readings.times), readings.by_station)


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


def replay(problem: Problem, loads: Iterable[Sequence[int]]) -> Replay:
    """A plan in the measured cycles. A fixed task without readings takes its mean."""
    times, stations = times_of(problem.tasks), [list(load) for load in loads]
    for row, task in zip(times, problem.tasks, strict=True):
        if not task.variance:
            row[np.isnan(row)] = float(task.mean)
    totals = np.array([times[load].sum(axis=0) for load in stations])
    allowed = np.array([float(problem.copies(load) * problem.time.cycle_time) for load in stations])
    return Replay(totals, totals > allowed[:, None] * (1 + _ROUNDING))
