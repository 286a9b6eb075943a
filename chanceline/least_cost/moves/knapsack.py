"""The load of most profit, whatever the order of its tasks, by a depth-first search in compiled code.

Few tasks have any profit at one station, so this is much quicker than the tables of `least_cost/pricing`.
"""

from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, inline, records
from chanceline.compiled.line import LineArrays
from chanceline.compiled.rules import keeps_rules
from chanceline.compiled.station_time import ROUNDING, needed
from chanceline.least_cost.bounds import shares_at

_PATIENCE = 20_000  # steps, after which a bound stands in for the rest of the search


class Knapsack(NamedTuple):
    share: Array  # of a cycle
    longest: float  # the most time that a station can have
    items: Array  # the tasks with a profit, by falling profit for their share
    load: Array
    steps: Array  # by the load's size


def new_knapsack(line: LineArrays) -> Knapsack:
    size = len(line.ancestors)
    return Knapsack(
        shares_at(line, line.moments.z),
        int(line.rules.placement["copies"].max()) * (1 + ROUNDING),
        np.zeros(size, np.int64),
        np.zeros(size + 1, np.int64),
        records(size + 1, next="i8", mean="f8", variance="f8", share="f8", profit="f8"),
    )


@inline
def list_items(knapsack: Knapsack, profit: Array) -> int:
    items, share, count = knapsack.items, knapsack.share, 0
    for task in range(len(profit)):
        if profit[task] > 0:
            place, count = count, count + 1
            while place and profit[task] * share[items[place - 1]] > profit[items[place - 1]] * share[task]:
                items[place], place = items[place - 1], place - 1
            items[place] = task
    return count


@inline
def _most_to_add(knapsack: Knapsack, profit: Array, items: Array, room: float) -> float:
    """Dantzig's bound."""
    most = 0.0
    for task in items:
        if knapsack.share[task] > room:
            return most + profit[task] * max(room, 0.0) / (knapsack.share[task] or 1.0)
        most, room = most + profit[task], room - knapsack.share[task]
    return most


@inline
def best_load(line: LineArrays, knapsack: Knapsack, profit: Array, chosen: Array) -> tuple[float, int]:
    """A bound on any load's profit, and the work done. The best load that was found is marked in `chosen`."""
    count, size, steps, best = list_items(knapsack, profit), 0, 0, 0.0
    for task in range(len(chosen)):
        chosen[task] = 0
    knapsack.steps[0]["next"] = 0
    while size >= 0:
        step, steps = knapsack.steps[size], steps + 1
        if step["next"] == count:
            size -= 1
            continue
        task, room = knapsack.items[step["next"]], knapsack.longest - step["share"]
        mean, variance = step["mean"] + line.moments.mean[task], step["variance"] + line.moments.variance[task]
        knapsack.load[size], step["next"] = task, step["next"] + 1
        if mean > knapsack.longest or needed(line.moments, mean, variance) > knapsack.longest:
            continue
        most = step["profit"] + _most_to_add(knapsack, profit, knapsack.items[step["next"] - 1 : count], room)
        if most <= best or steps > _PATIENCE:
            best, size = max(best, most), size - 1
        elif keeps_rules(line.rules, knapsack.load[: size + 1], size):
            after, size = knapsack.steps[size + 1], size + 1
            after["next"], after["mean"], after["variance"] = step["next"], mean, variance
            after["share"], after["profit"] = step["share"] + knapsack.share[task], step["profit"] + profit[task]
            if after["profit"] > best:
                best = after["profit"]
                for other in knapsack.items[:count]:
                    chosen[other] = 0
                for other in knapsack.load[:size]:
                    chosen[other] = 1
    return best, 2 * steps + count * count // 8
