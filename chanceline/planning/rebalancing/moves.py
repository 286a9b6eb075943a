"""What changes between today's plan and a new one."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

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
    # best[k] matches the stations so far to today's first k: tasks kept, stations kept, and the matching itself.
    best: list[tuple[int, int, tuple[int, ...]]] = [(0, 0, ())] * (len(today) + 1)
    for load in plan:
        shared = Counter(home.get(task) for task in load)
        before, best = best, [(0, 0, (*best[0][2], 0))]
        for number in range(1, len(today) + 1):
            tasks, stations, matching = before[number - 1]
            kept = tasks + shared[number], stations + 1, (*matching, number)
            opened = *before[number][:2], (*before[number][2], 0)
            best.append(max(best[-1], opened, kept, key=lambda choice: choice[:2]))
    return tuple(number or None for number in best[-1][2])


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
