"""The ledger of one rebalancing: the checked plan with the fewest moves so far, and the bound."""

import math
from collections.abc import Callable

from chanceline.compiled.line import Loads, View
from chanceline.core.errors import ContradictionError
from chanceline.core.plan import Plan
from chanceline.core.run import Run, checked
from chanceline.least_cost.moves.matching import count_moves, origins
from chanceline.least_cost.placement import NO_HOME


class FewestMoves:
    """`clock` holds the line and the limits. Until a plan is found, `plan` is empty and `moves` exceeds any plan's.

    The search gives up after `patience` seconds, unless it has a plan by then.
    """

    def __init__(
        self,
        clock: Run,
        today: Plan,
        stations: int,
        progress: Callable[[int, int], object] | None = None,
        patience: float = math.inf,
    ) -> None:
        self.clock, self.problem, self.today = clock, clock.problem, today
        self.stations = min(stations, self.problem.most_stations)
        self.plan: Plan = ()
        self.moves, self.lower_bound = sum(map(len, today)) + 1, 0
        self.line, self._progress, self._deadline = View(self.problem).arrays, progress, clock.seconds + patience

    @property
    def proven(self) -> bool:
        """Without a plan, this says that there is none."""
        return self.moves == self.lower_bound

    def should_stop(self) -> bool:
        return self.proven or self.clock.should_stop() or (not self.plan and self.clock.seconds >= self._deadline)

    def offer(self, loads: Loads) -> None:
        """Keep a plan unless it moves more tasks."""
        plan = checked(self.clock.line, loads)
        if self.problem.count(self.problem.loads(plan)) > self.stations:
            raise ContradictionError("Rebalancing produced a plan with too many stations. Please report this.")
        if (moves := count_moves(self.today, plan)) <= self.moves:
            self.plan, self.moves = plan, moves
            self._report()

    def prove(self, lower_bound: int) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound if self.plan else min(lower_bound, self.moves)
            self._report()

    def homes(self) -> list[int]:
        """For each task, the station of the best plan that is its station today, if there is one."""
        index = {origin: index for index, origin in enumerate(origins(self.today, self.plan))}
        homes = {task: index.get(number, NO_HOME) for number, load in enumerate(self.today, 1) for task in load}
        return [homes.get(task.id, NO_HOME) for task in self.problem.tasks]

    def _report(self) -> None:
        if self.lower_bound > self.moves:
            raise ContradictionError(
                f"Rebalancing proved that {self.lower_bound} moves are needed, but a checked plan has {self.moves}. "
                "Please report this."
            )
        if self._progress is not None and self.plan:
            self._progress(self.moves, self.lower_bound)
