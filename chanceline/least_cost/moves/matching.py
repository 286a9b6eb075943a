"""Which station of a new plan is which of today's, and so which tasks move."""

from typing import NamedTuple

import numpy as np

from chanceline.core.plan import Plan


class Move(NamedTuple):
    """Each station is counted from 1 in its own plan. A new task has no `source`."""

    task: str
    source: int | None
    target: int


def origins(today: Plan, plan: Plan) -> tuple[int | None, ...]:
    """For each station of `plan`, today's number of it, or None for a new one.

    Today's stations keep their order. Of all such matchings, this one leaves the most tasks where they are, and then
    opens the fewest stations.
    """
    home = {task: number for number, load in enumerate(today, 1) for task in load}
    # best[i, k] scores the best match of the plan's first i stations to today's first k. A task outweighs all stations.
    best = np.zeros((len(plan) + 1, len(today) + 1), np.int32)
    for before, after, load in zip(best, best[1:], plan, strict=False):
        shared = np.bincount([home.get(task, 0) for task in load], minlength=len(today) + 1)[1:]
        after[1:] = np.maximum.accumulate(np.maximum(before[1:], before[:-1] + shared * (len(plan) + 1) + 1))
    matching: list[int | None] = []
    passed = len(today)
    for place in range(len(plan), 0, -1):
        passed = int(best[place].searchsorted(best[place, passed]))  # today's stations after this one close
        is_kept = bool(best[place, passed] > best[place - 1, passed])
        matching.append(passed if is_kept else None)
        passed -= is_kept
    return tuple(matching[::-1])


def changes(today: Plan, plan: Plan) -> list[Move]:
    """The tasks that are not at today's station, new ones included."""
    home = {task: number for number, load in enumerate(today, 1) for task in load}
    return [
        Move(task, home.get(task), number)
        for number, (load, origin) in enumerate(zip(plan, origins(today, plan), strict=True), 1)
        for task in load
        if home.get(task, 0) != origin
    ]


def count_moves(today: Plan, plan: Plan) -> int:
    return sum(move.source is not None for move in changes(today, plan))
