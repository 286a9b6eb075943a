"""Prove that no station can weigh more than a cap. This is all the search that a proof by weights needs.

Everything is in integers, and nothing comes from `bbr`. docs/certificates.md gives the argument for each step.
"""

import time
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from chanceline.core.fit_rule import FitRule
from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of

_CYCLE = 2**28  # the cycle time in the units of the bounds, whose sums then stay below 2**59
_RANGES = 64
_MOST_COLUMNS, _MOST_CELLS = 2**14, 2**23


def heavier_load(line: Line, weights: Sequence[int], cap: int, deadline: float) -> list[int] | None:
    """A convex load that fits and weighs more than `cap`, or None if there is none.

    Tasks go by position, and no weight is negative. Raises TimeoutError once `time.monotonic()` passes `deadline`.
    """
    rule, goal = problem_of(line).fit_rule, cap + 1
    if sum(weights) < goal or _each_task_overloads(rule, weights, goal):
        return None
    # Rounded down, so a load that fits still has sum(means) + sqrt(sum(spreads)) <= _CYCLE.
    means = [mean * _CYCLE // rule.cycle for mean in rule.means]
    spreads = [spread * _CYCLE**2 // (rule.spread_scale * rule.cycle**2) for spread in rule.spreads]
    for low, high in pairwise(_CYCLE * k**2 // _RANGES**2 for k in range(_RANGES + 1)):
        if low**2 > sum(spreads):
            break
        # If r = sqrt(sum(spreads)) lies in [low, high], then (r - low) * (r - high) <= 0, which makes the rule linear.
        sizes = [(low + high) * mean + spread for mean, spread in zip(means, spreads, strict=True)]
        room = (low + high) * _CYCLE - low * high
        if load := _search(line, weights, goal, sizes, room, deadline):
            return list(members(load))
    return None


def _each_task_overloads(rule: FitRule, weights: Sequence[int], goal: int) -> bool:
    """Whether goal / weight copies of any one task break the rule. Then so does any mix, since sqrt is concave."""
    for mean, spread, weight in zip(rule.means, rule.spreads, weights, strict=True):
        slack = rule.cycle * weight - mean * goal  # times the weight, to stay in integers
        if weight and slack >= 0 and spread * goal * weight <= rule.spread_scale * slack**2:
            return False
    return True


def _search(line: Line, weights: Sequence[int], goal: int, sizes: list[int], room: int, deadline: float) -> int:
    """A convex load, as a bit set, that fits, reaches `goal` and has sizes of at most `room` in all. 0 if none."""
    problem = problem_of(line)
    rule, ancestors, descendants = problem.fit_rule, problem.graph.ancestors, problem.graph.descendants
    order = sorted(range(len(sizes)), key=lambda task: sizes[task] // weights[task] if weights[task] else room)
    passed = [0, *accumulate(1 << task for task in order)]
    unit = goal // min(_MOST_COLUMNS, _MOST_CELLS // len(order)) + 1
    least = _least_sizes([(-(-weights[task] // unit), sizes[task]) for task in order], -(-goal // unit), room)

    # Each entry is a load that may still take tasks from order[first:], with the weight it lacks and the room it has.
    stack = [(0, 0, 0, 0, 0, 0, goal, room)]
    while stack:
        if time.monotonic() >= deadline:
            raise TimeoutError
        first, load, before, after, mean, spread, lack, room = stack.pop()
        if lack <= 0:
            return load
        for k in range(first, len(order)):
            task = order[k]
            if least[k][-(-lack // unit)] > room:
                break
            if sizes[task] + least[k + 1][max(0, -((weights[task] - lack) // unit))] > room or load >> task & 1:
                continue
            # Taking the task means taking all that then lie between two of the load, so none may have been passed over.
            new_before, new_after = before | ancestors[task], after | descendants[task]
            taken = (1 << task | new_before & new_after) & ~load
            if taken & passed[k]:
                continue
            new_mean, new_spread, new_lack, new_room = mean, spread, lack, room
            for i in members(taken):
                new_mean, new_spread = new_mean + rule.means[i], new_spread + rule.spreads[i]
                new_lack, new_room = new_lack - weights[i], new_room - sizes[i]
            if new_room >= 0 and rule.holds(new_mean, new_spread):
                stack.append((k + 1, load, before, after, mean, spread, lack, room))
                stack.append((k + 1, load | taken, new_before, new_after, new_mean, new_spread, new_lack, new_room))
                break
    return 0


def _least_sizes(items: list[tuple[int, int]], goal: int, room: int) -> list[memoryview]:
    """A knapsack table: [k][w] is the least size at which items[k:] weigh w or more, or room + 1 if that is less."""
    table = np.full((len(items) + 1, goal + 1), room + 1, np.int64)
    table[:, 0] = 0
    for k in reversed(range(len(items))):
        weight, size = min(items[k][0], goal), min(items[k][1], room + 1)
        table[k, :weight] = size
        table[k, weight:] = table[k + 1, : goal + 1 - weight] + size
        np.minimum(table[k], table[k + 1], out=table[k])
    return [row.data for row in table]
