"""What a model is built on: the stations on offer, and where each task may go."""

from functools import cached_property
from itertools import combinations

from chanceline.core.line import Line, problem_of
from chanceline.core.problem import Problem
from chanceline.models.polling import Poll, no_poll
from chanceline.models.rounding import RoundedTimes
from chanceline.models.tightening.deductions import Deductions, extra_copies


def longest_line(problem: Problem) -> int:
    """The most stations along the line that any plan needs: one for each task, and empty ones before a fixed one."""
    return problem.most_stations - sum(problem.copies_needed) + len(problem.tasks)


class ModelData:
    """Tasks are positions, and stations count from 1. A parallel station is one of `stations`, whatever its copies.

    `deduced` makes the model tight, and `stations` is then at least their length. An `editable` model takes a user's
    constraints: it has every task at every station, and its stations are numbered as in the plan.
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
        self.times = RoundedTimes(self.problem)
        self.ids = [task.id for task in line.tasks]
        self.tasks, self.stations = range(len(line.tasks)), range(1, stations + 1)
        self.windows = [deduced.window(i, stations) if deduced else self.stations for i in self.tasks]
        self.extra_copies = extra_copies(self.problem)

    @property
    def most_count(self) -> int:
        """Every plan that counts at most so many stations, copies included, has room in the model."""
        if len(self.stations) >= longest_line(self.problem):
            return self.problem.most_stations
        return len(self.stations) + self.extra_copies

    @cached_property
    def at(self) -> dict[int, tuple[int, ...]]:
        """The tasks that each station may take."""
        return {j: tuple(i for i in self.tasks if j in self.windows[i]) for j in self.stations}

    def places(self) -> list[tuple[str, int]]:
        """Each task's id with each station of its window."""
        return [(i, j) for i, window in zip(self.ids, self.windows, strict=True) for j in window]

    def pairs(self) -> dict[int, list[tuple[str, str]]]:
        """For each station, the ids of each two tasks that may share it."""
        apart, ids, pairs = self.deduced.apart if self.deduced else [0] * len(self.ids), self.ids, {}
        for j, tasks in self.at.items():
            self.poll()
            pairs[j] = [(ids[i], ids[h]) for i, h in combinations(tasks, 2) if not apart[i] >> h & 1]
        return pairs

    def outside(self, task: int) -> list[int]:
        return [j for j in self.stations if j not in self.windows[task]]
