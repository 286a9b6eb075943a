"""The exact rule in compiled code.

Times are scaled to machine integers and rounded down. A load that fails on those cannot fit, and one that passes with
room for all the rounding surely fits. The rare load in between is settled in long arithmetic.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, inline
from chanceline.core.station_time import Relaxation

LARGEST_CYCLE = 2**28
_DIGIT_BITS = 16


class Times(NamedTuple):
    """A load fits about when sum(mean) + sqrt(sum(spread)) <= cycle."""

    cycle: int
    mean_error: int  # the most that rounding took from any load's sum
    spread_error: int
    mean: Array
    spread: Array
    digits: Array  # the rule's own integers, a row each: the means, the spreads, the cycle, the spread scale


def scaled_times(rule: Relaxation, order: Sequence[int], most_copies: int = 1) -> Times:
    """The times of the tasks in `order`, for a single station. Each must fit `most_copies` cycles alone."""
    largest = LARGEST_CYCLE // most_copies
    cycle = largest // rule.cycle * rule.cycle or largest
    means, spreads = [rule.means[task] for task in order], [rule.spreads[task] for task in order]
    largest_spread = rule.spread_scale * rule.cycle**2
    mean, mean_error = _rounded_down(means, cycle, rule.cycle)
    spread, spread_error = _rounded_down(spreads, cycle**2, largest_spread)
    length = (largest_spread * most_copies**2).bit_length() // _DIGIT_BITS + 1
    packed = b"".join(n.to_bytes(2 * length, "little") for n in [*means, *spreads, rule.cycle, rule.spread_scale])
    digits = np.frombuffer(packed, "<u2").reshape(-1, length).astype(np.int32)
    return Times(cycle, mean_error, spread_error, mean, spread, digits)


def with_copies(times: Times, rule: Relaxation, copies: int) -> Times:
    """The same for a station of so many copies."""
    digits = times.digits.copy()
    digits[-2] = np.frombuffer((copies * rule.cycle).to_bytes(2 * digits.shape[1], "little"), "<u2")
    return times._replace(cycle=copies * times.cycle, digits=digits)


def _rounded_down(values: list[int], times: int, over: int) -> tuple[Array, int]:
    parts = [divmod(value * times, over) for value in values]
    return np.array([whole for whole, _ in parts], np.int64), sum(rest > 0 for _, rest in parts)


def scratch_for(times: Times) -> Array:
    """The working space of `fits_exactly`."""
    return np.zeros((3, times.digits.shape[1]), np.int64)


@inline
def may_fit(times: Times, mean: int, spread: int) -> bool:
    slack = times.cycle - mean
    return (slack >= 0) & (spread <= slack * slack)


@inline
def surely_fits(times: Times, mean: int, spread: int) -> bool:
    return may_fit(times, mean + times.mean_error, spread + times.spread_error)


@inline
def share(times: Times, mean: int, spread: int) -> float:
    """The part of the cycle time that a load takes in a station filled with more of the same mix of mean and variance.

    A load fits iff its share is at most the cycle time, and pooling two loads never gives less than their two shares.
    """
    return mean + (spread + math.sqrt(spread * (spread + 4.0 * times.cycle * mean))) * (0.5 / times.cycle)


@inline
def fits_exactly(times: Times, load: Array, scratch: Array) -> bool:
    """The rule itself, on the tasks listed in `load`."""
    size = len(times.mean)
    slack, square, room = scratch[0], scratch[1], scratch[2]
    for place in range(len(slack)):
        slack[place] = times.digits[2 * size, place]
        square[place] = room[place] = 0
        for task in load:
            slack[place] -= times.digits[task, place]
            room[place] -= times.digits[size + task, place]
    if _carry(slack) < 0:
        return False
    _add_product(square, slack, slack)
    _carry(square)
    _add_product(room, square, times.digits[2 * size + 1])
    return _carry(room) >= 0


@inline
def _add_product(total: Array, left: Array, right: Array) -> None:
    for i in range(len(total)):
        for j in range(len(total) - i):
            total[i + j] += left[i] * right[j]


@inline
def _carry(number: Array) -> int:
    """Bring each digit into range. What is carried out of the top is negative iff the number is."""
    carry = 0
    for place in range(len(number)):
        carry += number[place]
        number[place] = carry & ((1 << _DIGIT_BITS) - 1)
        carry >>= _DIGIT_BITS
    return carry
