"""The search behind pricing, for one size of station.

Only convex loads count: a task between two tasks of a station is in that station. Where a load's deviation lies in
[a, b], its square root is at least the chord (spread + a*b) / (a + b), so each of some such ranges relaxes to a plain
knapsack. Its table bounds a depth-first search that applies the real rule.
"""

from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.bits import copy, flip, has, lowest_bit
from chanceline.bbr.kernels.fit import Times, may_fit
from chanceline.bbr.kernels.jit import Array, Record, inline, kernel, records
from chanceline.bbr.kernels.knapsack import add_item
from chanceline.bbr.kernels.restrictions import keeps_rules
from chanceline.bbr.kernels.tasks import Tasks
from chanceline.bbr.weights.closed_form import shares

SCALE = 2**24  # about what a full station weighs

CELLS = 8192  # for each task, in the tables of all ranges together

_RANGES = 32
_SLICE = 1_000_000
_STATE = {
    **dict.fromkeys(["steps", "count", "best", "tolerance", "rate", "ranges_left"], "i8"),
    "openers": "i8",  # how many tasks, first in each order, can be the first of a load
    "opener": "i8",  # the place of the one in hand
    "useful": "i8",  # how many can add anything to a load
    "cut_short": "?",
}
_FEW_TASKS = 2.5  # to a station
_LOAD, _BEFORE, _AFTER = range(3)


class Pricing(NamedTuple):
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


def new_pricing(tasks: Tasks) -> Pricing:
    times = tasks.times
    size, words = tasks.ancestors.shape
    # With few tasks to a station, weights rise in steps. Tables then do best with fine buckets, and sizes rounded down.
    stepped = shares(times).sum() * _FEW_TASKS > size * times.cycle
    ranges = _RANGES // (1 + stepped) if times.spread.any() else 1
    buckets = CELLS // max(ranges, 2 if stepped else 8)
    ends = _widest_deviation(times) * np.linspace(0, 1, ranges + 1) ** 2  # equal error in each range
    chords = records(ranges, slope="f8", room="f8", per_unit="f8", most_spread="f8", next="i8")
    chords["slope"] = 1 / (ends[:-1] + ends[1:])
    chords["room"] = times.cycle - ends[:-1] * ends[1:] * chords["slope"] + 0.01
    chords["per_unit"] = (buckets - 0.5) / chords["room"]
    rate = 0 if stepped else SCALE // buckets
    if ranges == 1 and times.cycle // (tick := np.gcd.reduce(times.mean, initial=times.cycle)) < CELLS // 2:
        # Every time is a whole number of buckets, so the table is exact.
        buckets, rate, chords["room"], chords["per_unit"] = (
            times.cycle // tick + 1,
            0,
            times.cycle + tick / 2,
            (1 + 1e-9) / tick,
        )
    chords["most_spread"] = ends[1:] ** 2 * (1 + 1e-9)
    state = records(1, **_STATE)
    state["rate"] = rate
    state["openers"] = _long_tasks(tasks).sum() if tasks.copies > 1 else size
    return Pricing(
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


def sort_and_fill_tables(tasks: Tasks, pricing: Pricing, families: Array) -> None:
    """After the weights have changed. The twins of a family must be numbered in a run."""
    density = pricing.weights / (pricing.sizes + 1e-3)
    opens = _long_tasks(tasks)
    density += opens * (density.max() + 1)
    pricing.state["useful"] = np.sum(opens | (pricing.weights > 0))  # the others come last, and add nothing
    pricing.orders[:] = np.argsort(-density, axis=1, kind="stable")
    pricing.state["count"] = pricing.state["cut_short"] = 0
    _fill_tables(tasks.times, pricing, families)


def _long_tasks(tasks: Tasks) -> Array:
    """Flags those that need all the copies of a parallel station. Each of its loads holds one."""
    return (tasks.rules.placement["copies"] == tasks.copies) & (tasks.copies > 1)


def _widest_deviation(times: Times) -> float:
    """No load's deviation is greater: take the tasks of most spread per mean until they no longer fit."""
    order = np.argsort(-times.spread / (times.mean + 1e-9))
    deviation = np.sqrt(np.cumsum(times.spread[order], dtype=float))
    over = np.flatnonzero(np.cumsum(times.mean[order]) + deviation > times.cycle + 1)
    return min(float(deviation[over[0] if len(over) else -1]), times.cycle) + 1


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


@kernel
def prove_cap(tasks: Tasks, pricing: Pricing, cap: int, floor: int, steps: int) -> int:
    """Raise `cap` to cover the next ranges, until `state.ranges_left` is 0 or it is time for a pause."""
    state, root = pricing.state[0], pricing.prefixes[0]
    pricing.used[:] = 0
    pause = state.steps + _SLICE
    while state.ranges_left and state.steps < pause:
        r = state.ranges_left = state.ranges_left - 1
        root.next = 0
        if _search(tasks, pricing, r, max(floor, cap - state.tolerance), steps, False):
            cap = max(cap, state.best + state.tolerance)
        else:
            cap = max(cap, state.best + state.tolerance, root.credit + pricing.tables[r, state.opener, root.bucket])
            state.cut_short = True
    return cap


@kernel
def harvest(tasks: Tasks, pricing: Pricing, floor: int, steps: int, total: int) -> None:
    """The ranges take turns. Each tries its next task as the first of a load, so that none gets stuck on one."""
    state, root, ranges = pricing.state[0], pricing.prefixes[0], pricing.ranges
    pricing.used[:] = 0
    for r in range(len(ranges)):
        ranges[r].next = 0
    until, hopeful = state.steps + total, True
    while hopeful:
        hopeful = False
        for r in range(len(ranges)):
            root.next = ranges[r].next
            if root.next < 0 or state.steps >= until:
                continue
            hopeful = True
            finished = _search(tasks, pricing, r, floor, steps, True)
            ranges[r].next = root.next if state.best > floor or not finished else -1
            if state.best > floor:
                until += steps
                for word in range(len(pricing.used)):
                    pricing.used[word] |= pricing.found[state.count - 1, word]


@inline
def _search(tasks: Tasks, pricing: Pricing, r: int, floor: int, steps: int, hasty: bool) -> bool:
    """Report the heaviest load above `floor` that is met in one range. False if the steps ran out.

    A hasty search keeps to the first task that gives such a load.
    """
    state, table, prefixes = pricing.state[0], pricing.tables[r], pricing.prefixes
    prefixes[0].bucket, prefixes[0].credit = table.shape[1] - 1, (state.rate + 1) // 2 + (state.rate > 0)
    best, enough, depth, until = floor, floor + state.tolerance, 0, state.steps + steps
    while depth >= 0 and state.steps < until:
        prefix = prefixes[depth]
        k = prefix.next
        state.steps += 1
        if (
            k >= (state.useful if depth else min(state.useful, state.openers))
            or prefix.credit + table[k, prefix.bucket] <= enough
        ):
            depth -= 1 + (hasty and depth == 1 and best > floor)
            continue
        prefix.next = pricing.skips[r, k]
        if not depth:
            state.opener = k
        if _extend(tasks, pricing, r, depth, k, enough):
            depth += 1
            if prefixes[depth].weight > best:
                best = prefixes[depth].weight
                enough = best + state.tolerance
                copy(pricing.sets[depth, _LOAD], pricing.found[state.count])
    state.best = best
    state.count += best > floor
    return depth < 0


@inline
def _extend(tasks: Tasks, pricing: Pricing, r: int, depth: int, k: int, best: int) -> bool:
    """Fill the next prefix with the k-th task, and all that convexity then asks for. False if it is useless."""
    chord, before, after = pricing.ranges[r], pricing.prefixes[depth], pricing.prefixes[depth + 1]
    task = pricing.orders[r, k]
    after.mean, after.spread, after.weight, after.next = before.mean, before.spread, before.weight, k + 1
    after.count = before.count
    if has(pricing.sets[depth, _LOAD], task) or not _add(tasks, pricing, chord, after, task):
        return False
    if after.credit + pricing.tables[r, k + 1, after.bucket] <= best:
        return False
    old, new = pricing.sets[depth], pricing.sets[depth + 1]
    pricing.state[0].steps += len(pricing.used)
    copy(old[_LOAD], new[_LOAD])
    flip(new[_LOAD], task)
    for word in range(len(pricing.used)):
        new[_BEFORE, word] = old[_BEFORE, word] | tasks.ancestors[task, word]
        new[_AFTER, word] = old[_AFTER, word] | tasks.descendants[task, word]
        between = new[_BEFORE, word] & new[_AFTER, word] & ~new[_LOAD, word]
        new[_LOAD, word] |= between
        while between:
            bit = lowest_bit(between)
            between ^= 1 << bit
            if pricing.places[r, 64 * word + bit] < k or not _add(tasks, pricing, chord, after, 64 * word + bit):
                return False
    return True


@inline
def _add(tasks: Tasks, pricing: Pricing, chord: Record, prefix: Record, task: int) -> bool:
    times, pricing.load[prefix.count] = tasks.times, task
    prefix.count += 1
    prefix.mean += times.mean[task]
    prefix.spread += times.spread[task]
    prefix.weight += pricing.weights[task]
    room = chord.room - prefix.mean - prefix.spread * chord.slope
    prefix.bucket = int(room * chord.per_unit)
    prefix.credit = prefix.weight + int(pricing.state[0].rate * (room * chord.per_unit - prefix.bucket)) + 1
    return (
        (room >= 0)
        & (prefix.spread <= chord.most_spread)
        & may_fit(times, prefix.mean, prefix.spread)
        & (not has(pricing.used, task))
    ) and keeps_rules(tasks.rules, pricing.load, prefix.count - 1, task, -1)
