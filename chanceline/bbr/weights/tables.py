"""The knapsack tables that bound pricing, for one size of station.

Where a load's deviation lies in [a, b], its square root is at least the chord (spread + a*b) / (a + b). So each of some
such ranges relaxes to a plain knapsack.
"""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.loads.knapsack import add_item
from chanceline.compiled.jit import Array, kernel, records
from chanceline.compiled.line import LineArrays
from chanceline.compiled.station_time import Times, shares

SCALE = 2**24  # about what a full station weighs
CELLS = 8192  # for each task, in the tables of all ranges together

_RANGES = 32
_STATE = {
    **dict.fromkeys(["steps", "count", "best", "tolerance", "rate", "ranges_left"], "i8"),
    "openers": "i8",  # how many tasks, first in each order, can be the first of a load
    "opener": "i8",  # the place of the one in hand
    "useful": "i8",  # how many can add anything to a load
    "cut_short": "?",
}
_FEW_TASKS = 2.5  # to a station


class Pricing(NamedTuple):
    copies: int
    state: Array
    ranges: Array
    sizes: Array  # of each task in each range
    weights: Array
    orders: Array  # for each range, the tasks by falling weight per size, but first those that need all the copies
    places: Array  # the inverse
    skips: Array  # for each place, the next one that holds no twin of its task
    tables: Array
    prefixes: Array
    sets: Array  # for each prefix: the load, its ancestors and its descendants
    load: Array  # the tasks of the longest prefix, listed
    used: Array  # tasks that the search must avoid
    found: Array  # the loads to report


def new_pricing(line: LineArrays, copies: int) -> Pricing:
    times, cycle = line.times, copies * line.times.cycle
    size, words = line.ancestors.shape
    # With few tasks to a station, weights rise in steps. Tables then do best with fine buckets, and sizes rounded down.
    stepped = shares(times, copies).sum() * _FEW_TASKS > size * cycle
    ranges = _RANGES // (1 + stepped) if times.spread.any() else 1
    buckets = CELLS // max(ranges, 2 if stepped else 8)
    ends = _widest_deviation(times, cycle) * np.linspace(0, 1, ranges + 1) ** 2  # equal error in each range
    chords = records(ranges, slope="f8", room="f8", per_unit="f8", most_spread="f8", next="i8")
    chords["slope"] = 1 / (ends[:-1] + ends[1:])
    chords["room"] = cycle - ends[:-1] * ends[1:] * chords["slope"] + 0.01
    chords["per_unit"] = (buckets - 0.5) / chords["room"]
    rate = 0 if stepped else SCALE // buckets
    if ranges == 1 and cycle // (tick := np.gcd.reduce(times.mean, initial=cycle)) < CELLS // 2:
        # Every time is a whole number of buckets, so the table is exact.
        buckets, rate, chords["room"], chords["per_unit"] = (
            cycle // tick + 1,
            0,
            cycle + tick / 2,
            (1 + 1e-9) / tick,
        )
    chords["most_spread"] = ends[1:] ** 2 * (1 + 1e-9)
    state = records(1, **_STATE)
    state["rate"] = rate
    state["openers"] = _long_tasks(line, copies).sum() if copies > 1 else size
    return Pricing(
        copies,
        state,
        chords,
        times.mean + np.outer(chords["slope"], times.spread),
        np.zeros(size, np.int64),
        np.zeros((ranges, size), np.int64),
        np.zeros((ranges, size), np.int64),
        np.zeros((ranges, size), np.int64),
        np.zeros((ranges, size + 1, buckets), np.int32),
        records(size + 2, mean="i8", spread="i8", weight="i8", credit="i8", bucket="i8", next="i8", count="i8"),
        np.zeros((size + 2, 3, words), np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros(words, np.int64),
        np.zeros((size + ranges + 1, words), np.int64),
    )


def sort_and_fill_tables(line: LineArrays, pricing: Pricing, families: Array) -> None:
    """After the weights have changed. The twins of a family must be numbered in a run."""
    density = pricing.weights / (pricing.sizes + 1e-3)
    opens = _long_tasks(line, pricing.copies)
    density += opens * (density.max() + 1)
    pricing.state["useful"] = np.sum(opens | (pricing.weights > 0))  # the others come last, and add nothing
    pricing.orders[:] = np.argsort(-density, axis=1, kind="stable")
    pricing.state["count"] = pricing.state["cut_short"] = 0
    _fill_tables(line.times, pricing, families)


def _long_tasks(line: LineArrays, copies: int) -> Array:
    """Flags those that need all the copies of a parallel station. Each of its loads holds one."""
    return (line.rules.placement["copies"] == copies) & (copies > 1)


def _widest_deviation(times: Times, cycle: int) -> float:
    """No load's deviation is greater: take the tasks of most spread per mean until they no longer fit."""
    order = np.argsort(-times.spread / (times.mean + 1e-9))
    deviation = np.sqrt(np.cumsum(times.spread[order], dtype=float))
    over = np.flatnonzero(np.cumsum(times.mean[order]) + deviation > cycle + 1)
    return min(float(deviation[over[0] if len(over) else -1]), cycle) + 1


@kernel
def _fill_tables(times: Times, pricing: Pricing, families: Array) -> None:
    for r in range(len(pricing.ranges)):
        chord, table = pricing.ranges[r], pricing.tables[r]
        for k in range(len(times.mean) - 1, -1, -1):
            task = pricing.orders[r, k]
            has_twin = k + 1 < len(families) and families[pricing.orders[r, k + 1]] == families[task]
            pricing.places[r, task], pricing.skips[r, k] = k, pricing.skips[r, k + 1] if has_twin else k + 1
            size = pricing.sizes[r, task] * chord.per_unit
            add_item(table[k], table[k + 1], table[k + 1], size, pricing.weights[task], pricing.state[0].rate)
    pricing.state[0].steps += pricing.tables.size // 32
