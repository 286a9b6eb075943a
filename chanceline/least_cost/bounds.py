"""Lower bounds on cost, all of one form.

Give each task a weight. If no load weighs more than its cost plus `cap` for each of its copies, then any set of tasks
on at most m stations costs at least its weight less m caps.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array
from chanceline.least_cost.shop import ROUNDING, Shop

_STEEP = 1e3  # scales a bound on what fits at all, so that breaking it costs more than a plan would
_TURNING_Z = 1.25  # a little above the z at which z² times the risk is greatest


class Bound(NamedTuple):
    weights: Array
    cap: float

    def least_cost(self, stations: int) -> float:
        return float(self.weights.sum() - stations * self.cap)


def with_margin(weights: Array, cap: float) -> Bound:
    """Lowered by more than rounding can add."""
    return Bound(weights * (1 - 1e-12), cap * (1 + 1e-12))


def shares(mean: Array, variance: Array, z: float) -> Array:
    """The part of a cycle that each load takes in a station filled with more of its own mix of mean and variance.

    A load fits at `z` if and only if its share is at most 1. It has at least the summed shares of its parts.
    """
    spread = z * z * variance
    return mean + (spread + np.sqrt(spread * (spread + 4 * mean))) / 2


def least_z(risk: float) -> float:
    """Every station of a plan within this risk has so many deviations of slack, or more."""
    late = -math.expm1(-risk) * (1 + ROUNDING)
    return max(0.0, -NormalDist().inv_cdf(late) - ROUNDING) if 0 < late < 0.5 else 0.0


def fitting_bound(shop: Shop, z: float) -> Bound:
    """Above 0 only for tasks that cannot fit the stations at this z."""
    return Bound(_STEEP * shares(shop.mean, shop.variance / shop.copies.max(), z), _STEEP * (1 + ROUNDING))


def quick_bounds(shop: Shop, stations: int, limit: float) -> list[Bound]:
    """Bounds that need no search, for plans of about so many stations that cost less than `limit`."""
    fitting = fitting_bound(shop, max(shop.z, least_z(limit)))
    if shop.varies:
        return [fitting, least_risks(shop)]
    loads = shop.mean.sum() / stations * np.array([0.9, 0.97, 1, 1.03, 1.1])  # tangents to the square of a load
    return [fitting, *(with_margin(2 * load * shop.mean, load * load) for load in loads)]


def least_risks(shop: Shop) -> Bound:
    """What each task adds to the risk however many stations there are. Usually that is its risk when it is alone.

    Let t be 1/z² for a load's slack of z deviations. A load's t is at least the sum of its tasks' own. Risk over t
    rises and then falls, so up to any t it is least at one end. Any task may get the most copies of a station.
    """
    slack = np.maximum(shop.copies.max() - shop.mean, 0) + 1e-15
    t = shop.variance / slack**2
    largest = min(t.sum(), shop.z**-2 if shop.z else math.inf)

    def risk(t: float) -> float:
        return -math.log1p(-0.5 * math.erfc((2 * t) ** -0.5)) if t else 0.0

    slope = risk(largest) / largest if largest > _TURNING_Z**-2 else 1.0
    return Bound(np.array([min(risk(own), slope * own) for own in t]) * (1 - ROUNDING), 0.0)
