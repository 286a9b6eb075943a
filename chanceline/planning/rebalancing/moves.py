"""What changes between today's plan and a new one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from chanceline.core.plan import Plan
from chanceline.core.result import Result
from chanceline.least_cost.moves.matching import Move, changes, origins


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
        stored = super().to_dict()
        return stored | {
            "format": max(stored["format"], 2),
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
