"""What every model is built on: the stations on offer, and where each task may go."""

from collections.abc import Callable
from functools import cached_property

from chanceline.core.line import Line, problem_of
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening.deductions import Deductions

Poll = Callable[[], None]


def no_poll() -> None:
    """For a build that has no time limit."""


class ModelData:
    """Tasks are positions, and stations count from 1.

    `deduced` makes the model tight, and `stations` is then at least their bound. `poll` is called all through a build,
    and may raise to abandon it. An `editable` model takes a user's constraints: it has every task at every
    station, and its stations are numbered as in the plan, with none left empty.
    """

    def __init__(
        self,
        line: Line,
        stations: int,
        deduced: Deductions | None = None,
        poll: Poll = no_poll,
        *,
        editable: bool = False,
    ) -> None:
        self.line, self.deduced, self.poll, self.editable = line, deduced, poll, editable
        self.problem = problem_of(line)
        self.times = RoundedTimes(self.problem.fit_rule)
        self.tasks, self.stations = range(len(line.tasks)), range(1, stations + 1)
        self.windows = [
            range(deduced.heads[i], stations + 2 - deduced.tails[i]) if deduced else self.stations for i in self.tasks
        ]

    @cached_property
    def at(self) -> dict[int, tuple[int, ...]]:
        """The tasks that each station may take."""
        return {j: tuple(i for i in self.tasks if j in self.windows[i]) for j in self.stations}

    @cached_property
    def cliques(self) -> dict[int, list[tuple[int, ...]]]:
        """For each station, sets of tasks of which it takes at most one."""
        whole, found = self.deduced.cliques() if self.deduced else [], {}
        for j in self.stations:
            self.poll()
            parts = (tuple(i for i in clique if j in self.windows[i]) for clique in whole)
            found[j] = [part for part in dict.fromkeys(parts) if len(part) > 1]
        return found

    def outside(self, task: int) -> list[int]:
        return [j for j in self.stations if j not in self.windows[task]]

    def partners(self, task: int, station: int) -> list[int]:
        """The tasks of higher position that may share this station with a task."""
        apart = self.deduced.apart[task] if self.deduced else 0
        return [h for h in self.at[station] if h > task and not apart >> h & 1]
