"""The cost of one station under every rule, in compiled code."""

import math
from collections.abc import Sequence

from chanceline.compiled.bits import has
from chanceline.compiled.jit import Array, inline
from chanceline.compiled.station_time import Times, fits_exactly
from chanceline.least_cost.shop import DIGIT_BITS, ROUNDING, LoadRules, Shop

_EVENNESS = 1e-15  # breaks ties among plans that are all but certain to finish


def plan_cost(shop: Shop, plan: Sequence[Sequence[int]]) -> float:
    mean, variance, copies = shop.mean.tolist(), shop.variance.tolist(), shop.copies.tolist()
    return math.fsum(
        station_cost(
            shop.varies, sum(mean[i] for i in load), sum(variance[i] for i in load), max(copies[i] for i in load)
        )
        for load in plan
        if load
    )


@inline
def neighbours(shop: Shop, task: int, side: int) -> slice:
    return slice(shop.starts[2 * task + side], shop.starts[2 * task + side + 1])


@inline
def station_cost(varies: bool, mean: float, variance: float, copies: int) -> float:
    """It never falls as the mean or the variance grows."""
    squares = mean * mean / copies
    if not varies:
        return squares
    late = 0.5 * math.erfc(max(copies - mean, 0.0) / math.sqrt(2 * variance)) if variance else 0.0
    return _EVENNESS * squares - math.log1p(-late)


@inline
def _fits_exactly(times: Times, load: Array, size: int, scratch: Array) -> bool:
    return fits_exactly(times, load[:size], scratch)


@inline
def _keeps(rules: LoadRules, load: Array, size: int) -> bool:
    """If a load keeps these rules, so does every part of it."""
    kinds = 0
    for k in range(size):
        is_new = rules.machine[load[k]] != 0
        for earlier in range(k):
            if has(rules.apart[load[k]], load[earlier]):
                return False
            is_new &= rules.machine[load[earlier]] != rules.machine[load[k]]
        kinds += is_new
    for limit in range(rules.limits.shape[1]):
        room = 0
        for place in range(rules.limits.shape[2]):
            room += rules.limits[-1, limit, place]
            for k in range(size):
                room -= rules.limits[load[k], limit, place]
            room >>= DIGIT_BITS
        if room < 0:
            return False
    return kinds <= rules.machines_per_station


@inline
def splits_partners(shop: Shop, load: Array, size: int) -> bool:
    for k in range(size):
        missing = shop.partner[load[k]] != load[k]
        for other in range(size * missing):
            missing &= load[other] != shop.partner[load[k]]
        if missing:
            return True
    return False


@inline
def assess(shop: Shop, load: Array, size: int) -> tuple[float, float, int]:
    """The cost, overload and copies of `load[:size]`. Overwrites `load[size]`.

    The overload is 0 if and only if the load fits. The cost is infinite if the load breaks a rule on tasks apart,
    machines or limits.
    """
    if size == 0:
        return 0.0, 0.0, 1
    mean, variance, neediest = 0.0, 0.0, load[0]
    for k in range(size):
        mean += shop.mean[load[k]]
        variance += shop.variance[load[k]]
        if shop.copies[load[k]] > shop.copies[neediest]:
            neediest = load[k]
    return assess_summed(shop, load, size, mean, variance, neediest)


@inline
def assess_summed(
    shop: Shop, load: Array, size: int, mean: float, variance: float, neediest: int
) -> tuple[float, float, int]:
    """`assess` for a load whose sums are known, and the task that needs the most copies."""
    copies = shop.copies[neediest]
    if shop.has_load_rules and not _keeps(shop.rules, load, size):
        return math.inf, 0.0, copies
    excess = mean + shop.z * math.sqrt(variance) - copies
    if abs(excess) <= ROUNDING * copies:
        load[size] = len(shop.mean) + neediest
        excess = 0.0 if _fits_exactly(shop.times, load, size + 1, shop.scratch) else ROUNDING
    return station_cost(shop.varies, mean, variance, copies), max(excess, 0.0), copies


@inline
def effort(shop: Shop, size: int) -> int:
    """The work of assessing a load."""
    return 1 + (size + shop.has_load_rules * size * size // 2) // 4
