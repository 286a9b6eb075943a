"""What changes between today's plan and a new one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chanceline.core.plan import Plan
from chanceline.core.result import FORMAT, Result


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


@dataclass(frozen=True, repr=False)
class Rebalancing(Result):
    """The `Result` of `rebalance`: a plan on at most `stations_allowed` stations, and how it differs from `today`.

    Its status is "optimal" if no such plan moves fewer tasks. `lower_bound` and `gap` still count stations.
    """

    today: Plan = ()  # without any task that the line lacks
    moves_lower_bound: int | None = None  # no plan on that many stations moves fewer tasks

    @cached_property
    def origins(self) -> tuple[int | None, ...]:
        """For each station of the plan, its number in today's plan, or None if it is new."""
        return origins(self.today, self.plan or ())

    @cached_property
    def moved(self) -> tuple[Move, ...]:
        """The tasks that leave their station."""
        return tuple(move for move in changes(self.today, self.plan or ()) if move.source is not None)

    @cached_property
    def added(self) -> tuple[Move, ...]:
        """The tasks that today's plan lacks. They do not count as moves."""
        return tuple(move for move in changes(self.today, self.plan or ()) if move.source is None)

    @property
    def moves(self) -> int | None:
        """The number of tasks moved."""
        return None if self.plan is None else len(self.moved)

    def to_dict(self) -> dict[str, Any]:
        """The object that `chanceline rebalance --json` prints, without the plan's figures."""
        return super().to_dict() | {
            "format": FORMAT,
            "moves": self.moves,
            "moves_lower_bound": self.moves_lower_bound,
            "moved": [{"task": task, "from": source, "to": target} for task, source, target in self.moved],
            "added": [{"task": task, "to": target} for task, _, target in self.added],
            "today": [list(load) for load in self.today],
            "origins": list(self.origins),
        }

    def __repr__(self) -> str:
        return (
            f"<Rebalancing: {self.status}, stations {self.stations}, moves {self.moves}, "
            f"lower bound on moves {self.moves_lower_bound}, {self.seconds:.3g} s>"
        )
