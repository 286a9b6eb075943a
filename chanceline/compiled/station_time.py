"""The twin of `core/station_time.py` for kernels: whether a load fits, and its risk of being late.

A search adds up the `mean` and `spread` of a relaxation as it builds a load. They are machine integers, rounded down,
so a load that fails `may_fit` cannot fit. `fits` has the last word, and settles a close call in long arithmetic.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, inline, seldom
from chanceline.core.relaxation import Relaxation
from chanceline.core.station_time import StationTime

LARGEST_CYCLE = 2**28  # which all the copies of a station share
ROUNDING = 1e-9  # more than floating point can be off by in a load's time, relative to that time
_MEAN, _SCALED_MEAN, _SPREAD = range(3)


class Times(NamedTuple):
    """A load fits about when sum(mean) + sqrt(sum(spread)) <= cycle, for each copy of its station."""

    cycle: int
    mean_error: int  # the most that rounding took from any load's sum
    spread_error: int
    mean: Array
    spread: Array
    digits: Array  # for each task and then the cycle, the exact integers in bytes


class Moments(NamedTuple):
    """For the searches that weigh risk. Floats, with the cycle time as their unit."""

    mean: Array
    variance: Array
    z: float
    varies: bool


def scaled_times(time: StationTime, most_copies: int) -> Times:
    """Each task must fit `most_copies` cycles alone."""
    rule, largest = time.relaxation, LARGEST_CYCLE // most_copies
    cycle = largest // rule.cycle * rule.cycle or largest
    mean, mean_error = _rounded_down(rule.means, cycle, rule.cycle)
    spread, spread_error = _rounded_down(rule.spreads, cycle**2, rule.spread_scale * rule.cycle**2)
    return Times(cycle, mean_error, spread_error, mean, spread, _digits(rule))


def moments_of(time: StationTime) -> Moments:
    cycle = float(time.cycle_time)
    mean, variance = np.array(time.means, float) / cycle, np.array(time.variances, float) / cycle**2
    return Moments(mean, variance, float(time.z), time.varies)


def _rounded_down(values: tuple[int, ...], times: int, over: int) -> tuple[Array, int]:
    parts = [divmod(value * times, over) for value in values]
    return np.array([whole for whole, _ in parts], np.int64), sum(rest > 0 for _, rest in parts)


def _digits(rule: Relaxation) -> Array:
    rows = zip([*rule.means, rule.cycle], [*rule.spreads, 0], strict=True)
    numbers = [number for mean, spread in rows for number in (mean, mean * rule.spread_scale, spread)]
    length = max(numbers).bit_length() // 8 + 1
    packed = b"".join(number.to_bytes(length, "little") for number in numbers)
    return np.frombuffer(packed, np.uint8).reshape(-1, 3, length).astype(np.int64)


@inline
def may_fit(times: Times, mean: int, spread: int, copies: int) -> bool:
    slack = copies * times.cycle - mean
    return (slack >= 0) & (spread <= slack * slack)


@inline
def fits(times: Times, load: Array, mean: int, spread: int, copies: int) -> bool:
    """The exact test of the tasks listed in `load`, which have these sums."""
    if may_fit(times, mean + times.mean_error, spread + times.spread_error, copies):
        return True
    return may_fit(times, mean, spread, copies) and _fits_exactly(times.digits, load, copies)


@seldom
def _fits_exactly(digits: Array, load: Array, copies: int) -> bool:
    """Long arithmetic, from the lowest digit up. What is left at the top is negative iff the number is."""
    length, slack, room = digits.shape[2], 0, 0
    for place in range(2 * length):
        room >>= 8
        if place < length:
            slack = (slack >> 8) + _left(digits, load, copies, _MEAN, place)
            room += _left(digits, load, copies, _SPREAD, place)
        for low in range(max(0, place + 1 - length), min(place + 1, length)):
            room += _left(digits, load, copies, _MEAN, low) * _left(digits, load, copies, _SCALED_MEAN, place - low)
    return slack >= 0 and room >= 0


@inline
def _left(digits: Array, load: Array, copies: int, column: int, place: int) -> int:
    """One digit of the cycles less the load, without its carry."""
    left = copies * digits[-1, column, place]
    for task in load:
        left -= digits[task, column, place]
    return left


@inline
def share(cycle: Any, mean: Any, spread: Any) -> Any:
    """The part of the cycle that a load takes in a station filled with more of the same mix of mean and spread.

    A load passes iff its share is at most the cycle, and pooling two loads never gives less than their two shares.
    Python may call this on arrays.
    """
    return mean + (spread + np.sqrt(spread * (spread + 4.0 * cycle * mean))) * (0.5 / cycle)


def shares(times: Times, copies: int = 1) -> Array:
    """Each task's share, rounded down. Those of a load that fits add up to at most its cycles."""
    margin = share(copies * times.cycle, times.mean, times.spread.astype(float)) - times.mean
    return times.mean + np.maximum(margin - 1e-6, 0).astype(np.int64)


@inline
def needed(moments: Moments, mean: Any, variance: Any) -> Any:
    """The least time that a load with these sums needs. Python may call this on arrays."""
    return mean + moments.z * np.sqrt(variance)


@inline
def risk(mean: float, variance: float, copies: int) -> float:
    """-log of the chance that a load with these sums finishes. It never falls as the mean or the variance grows."""
    return -math.log1p(-0.5 * math.erfc(max(copies - mean, 0.0) / math.sqrt(2 * variance))) if variance else 0.0


@inline
def weigh(times: Times, moments: Moments, load: Array, copies: int) -> tuple[float, float, float]:
    """The mean, risk and overload of the tasks listed in `load`. The overload is 0 if and only if they fit."""
    mean = variance = 0.0
    for task in load:
        mean += moments.mean[task]
        variance += moments.variance[task]
    overload = needed(moments, mean, variance) - copies
    if abs(overload) <= ROUNDING * copies:
        overload = 0.0 if _fits_exactly(times.digits, load, copies) else ROUNDING
    return mean, risk(mean, variance, copies), max(overload, 0.0)
