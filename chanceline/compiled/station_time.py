"""The twin of `core/station_time.py` for kernels: whether a load fits, and its risk of being late.

A search adds up the `mean` and `spread` of a relaxation as it builds a load. They are machine integers, rounded down,
so a load that fails `may_fit` cannot fit. `fits` has the last word, and settles a close call in long arithmetic.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, inline, seldom
from chanceline.core.curve import Curve
from chanceline.core.relaxation import Relaxation
from chanceline.core.station_time import ExactRule, StationTime

LARGEST_CYCLE = 2**28  # which all the copies of a station share
ROUNDING = 1e-9  # more than floating point can be off by in a load's time, relative to that time
_NEVER_SURE = 2**30
_SPREAD, _MEAN = range(2)  # the first columns of `Times.digits`; see `_digits`
_KNOTS, _FARTHEST = 512, 32  # of a curve's table: for each unit of log(1 + slack), and up to which


class Times(NamedTuple):
    """A load passes the relaxation about when sum(mean) + sqrt(sum(spread)) <= cycle, for each copy of its station."""

    cycle: int
    mean_error: int  # a load that passes with this much more surely fits
    spread_error: int
    mean: Array
    spread: Array
    z: float
    mix: Array  # each product's share. Those that no other covers come first, and only they have digits.
    parts: Array  # by product and task, in cycles: the mean, the own variance, and the deviation that is shared
    digits: Array  # by product, for each task and then the cycle: the integers of the exact rule, in bytes


class Moments(NamedTuple):
    """Independent times for the searches that weigh risk, in cycles. No load's real risk is lower than under these."""

    mean: Array
    variance: Array
    z: float
    varies: bool
    curve: Array  # the log of the risk by slack; empty for the normal curve


def scaled_times(time: StationTime, most_copies: int) -> list[Times]:
    """For each relaxation. Each task must fit `most_copies` cycles alone."""
    largest, binding = LARGEST_CYCLE // most_copies, {id(own): place for place, own in enumerate(time.binding)}
    products = sorted(zip(time.products, time.mix, strict=True), key=lambda own: binding.get(id(own[0]), math.inf))
    mix, parts = np.array([share for _, share in products], float), np.array([_parts(own) for own, _ in products])
    real = float(time.z), mix, parts, _digits([own.rule for own in time.binding])

    def scaled(rule: Relaxation) -> Times:
        cycle = largest // rule.cycle * rule.cycle or largest
        mean, mean_error = _rounded_down(rule.means, cycle, rule.cycle)
        spread, spread_error = _rounded_down(rule.spreads, cycle**2, rule.spread_scale * rule.cycle**2)
        return Times(cycle, mean_error if time.is_own_relaxation else _NEVER_SURE, spread_error, mean, spread, *real)

    return list(map(scaled, time.relaxations))


def renumbered(times: Times, order: Array) -> Times:
    parts, digits = times.parts.take(order, axis=1), times.digits.take(np.append(order, -1), axis=1)
    return times._replace(mean=times.mean[order], spread=times.spread[order], parts=parts, digits=digits)


def moments_of(time: StationTime, times: Times) -> Moments:
    """With products, the average mean and the least variance. That is safe, as the curve is convex where loads fit."""
    variances = [_in_cycles(own)[1] for own in time.products] if time.correlation else times.parts[:, :, 1]
    return Moments(
        times.mix @ times.parts[:, :, 0], np.min(variances, axis=0), times.z, time.varies, _risk_table(time.curve)
    )


def fitting_moments(times: Times, moments: Moments) -> Moments:
    """The relaxation in their place. It tells better whether a load fits, but says nothing of risk."""
    return moments._replace(mean=times.mean / times.cycle, variance=times.spread / times.cycle**2, z=1.0)


def _parts(time: StationTime) -> Array:
    mean, variance = _in_cycles(time)
    shared = np.array(time.deviations or [0] * len(mean), float) / float(time.cycle_time)
    return np.column_stack([mean, float(1 - time.correlation) * variance, float(time.correlation) ** 0.5 * shared])


def _in_cycles(time: StationTime) -> tuple[Array, Array]:
    cycle = float(time.cycle_time)
    return np.array(time.means, float) / cycle, np.array(time.variances, float) / cycle**2


def _rounded_down(values: tuple[int, ...], times: int, over: int) -> tuple[Array, int]:
    parts = [divmod(value * times, over) for value in values]
    return np.array([whole for whole, _ in parts], np.int64), sum(rest > 0 for _, rest in parts)


def _digits(rules: list[ExactRule]) -> Array:
    columns = 5 if any(rule.weight for rule in rules) else 3
    numbers = [
        number
        for rule, deviations, weight in rules
        for spread, mean, deviation in zip([*rule.spreads, 0], [*rule.means, rule.cycle], [*deviations, 0], strict=True)
        for number in (spread, mean, mean * rule.spread_scale, deviation, deviation * weight)[:columns]
    ]
    length = max(numbers).bit_length() // 8 + 1
    packed = b"".join(number.to_bytes(length, "little") for number in numbers)
    return np.frombuffer(packed, np.uint8).reshape(len(rules), -1, columns, length).astype(np.int64)


@lru_cache(8)
def _risk_table(curve: Curve) -> Array:
    """The knots are so close that `risk` is right to about 12 digits wherever a load fits."""
    if curve.is_normal:
        return np.zeros(0)
    lates = curve.lates(np.expm1(np.arange(_KNOTS * _FARTHEST + 3) / _KNOTS))
    return np.log(-np.log1p(-np.clip(lates, 1e-300, 0.9)))


@inline
def may_fit(times: Times, mean: int, spread: int, copies: int) -> bool:
    slack = copies * times.cycle - mean
    return (slack >= 0) & (spread <= slack * slack)


@inline
def fits(times: Times, load: Array, mean: int, spread: int, copies: int) -> bool:
    """The exact test of the tasks listed in `load`, which have these sums."""
    if may_fit(times, mean + times.mean_error, spread + times.spread_error, copies):
        return True
    return may_fit(times, mean, spread, copies) and _fits_really(times.parts, times.z, times.digits, load, copies)


@seldom
def _fits_really(parts: Array, z: float, digits: Array, load: Array, copies: int) -> bool:
    for product in range(len(digits)):
        mean, variance = _real_moments(parts[product], load)
        if _overload(digits[product], load, mean + z * math.sqrt(variance), copies):
            return False
    return True


@inline
def _real_moments(parts: Array, load: Array) -> tuple[float, float]:
    mean = variance = shared = 0.0
    for task in load:
        mean += parts[task, 0]
        variance += parts[task, 1]
        shared += parts[task, 2]
    return mean, variance + shared * shared


@inline
def _overload(digits: Array, load: Array, time: float, copies: int) -> float:
    """Of a load that needs about this time. It is 0 if and only if the load fits."""
    if abs(time - copies) <= ROUNDING * copies:
        return 0.0 if _fits_exactly(digits, load, copies) else ROUNDING
    return max(time - copies, 0.0)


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
            for column in range(_MEAN, digits.shape[1], 2):  # the squared slack, less the squared deviation
                term = _left(digits, load, copies, column, low) * _left(digits, load, copies, column + 1, place - low)
                room += term if column == _MEAN else -term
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
def risk(moments: Moments, mean: float, variance: float, copies: int) -> float:
    """-log of the chance that a load with these sums finishes. It never falls as the mean or the variance grows."""
    if not variance:
        return 0.0
    slack, curve = max(copies - mean, 0.0) / math.sqrt(variance), moments.curve
    if not len(curve):
        return -math.log1p(-0.5 * math.erfc(slack * 0.5**0.5))
    place = min(math.log1p(slack), _FARTHEST) * _KNOTS
    k = max(int(place), 1)
    t = place - k  # a cubic through the four nearest knots
    outer = t * (t - 1) * ((t + 1) * curve[k + 2] - (t - 2) * curve[k - 1]) / 6
    return math.exp(outer + (t + 1) * (t - 2) * ((t - 1) * curve[k] - t * curve[k + 1]) / 2)


@inline
def weigh(times: Times, moments: Moments, load: Array, copies: int) -> tuple[float, float, float]:
    """The real squared mean, risk and overload of the tasks in `load`. The overload is 0 if and only if they fit."""
    squares = late = overload = own = 0.0
    for product in range(len(times.mix)):
        mean, variance = _real_moments(times.parts[product], load)
        if product < len(times.digits):
            time = mean + times.z * math.sqrt(variance)
            overload = max(overload, _overload(times.digits[product], load, time, copies))
        own = risk(moments, mean, variance, copies)
        squares += times.mix[product] * mean * mean
        late -= times.mix[product] * math.expm1(-own) if len(times.mix) > 1 else 0.0
    return squares, -math.log1p(-late) if len(times.mix) > 1 else own, overload
