"""What every model is built on: the stations on offer, and where each task may go."""

from collections.abc import Callable
from functools import cached_property

from chanceline.core.line import Line, problem_of
from chanceline.models.deductions import Deductions
from chanceline.models.grid import Grid

Poll = Callable[[], None]


def no_poll() -> None:
    """For a build that has no time limit."""


class Frame:
    """Tasks are positions, and stations count from 1.

    `facts` makes the model tight, and `stations` is then at least their bound. `poll` is called all through a build,
    and may raise to abandon it. An `editable` model is to take a user's rows: it has a variable for each task at each
    station, and its stations are numbered as in the plan, with none left empty.
    """

    def __init__(
        self,
        line: Line,
        stations: int,
        facts: Deductions | None = None,
        poll: Poll = no_poll,
        *,
        editable: bool = False,
    ) -> None:
        self.line, self.facts, self.poll, self.editable = line, facts, poll, editable
        self.problem = problem_of(line)
        self.grid = Grid(self.problem.fit_rule)
        self.tasks, self.stations = range(len(line.tasks)), range(1, stations + 1)
        self.windows = [
            range(facts.heads[i], stations + 2 - facts.tails[i]) if facts else self.stations for i in self.tasks
        ]

    @cached_property
    def at(self) -> dict[int, tuple[int, ...]]:
        """The tasks that each station may take."""
        return {j: tuple(i for i in self.tasks if j in self.windows[i]) for j in self.stations}

    @cached_property
    def cliques(self) -> dict[int, list[tuple[int, ...]]]:
        """For each station, sets of tasks of which it takes at most one."""
        whole, found = self.facts.cliques() if self.facts else [], {}
        for j in self.stations:
            self.poll()
            parts = (tuple(i for i in clique if j in self.windows[i]) for clique in whole)
            found[j] = [part for part in dict.fromkeys(parts) if len(part) > 1]
        return found

    def outside(self, task: int) -> list[int]:
        return [j for j in self.stations if j not in self.windows[task]]

    def partners(self, task: int, station: int) -> list[int]:
        """The tasks of higher position that may share this station with a task."""
        apart = self.facts.apart[task] if self.facts else 0
        return [h for h in self.at[station] if h > task and not apart >> h & 1]
