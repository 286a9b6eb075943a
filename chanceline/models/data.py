"""What a model is built on: the stations on offer, where each task may go, and the poll that abandons a build."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import combinations, product
from typing import Any

from chanceline.core.line import Line, problem_of
from chanceline.core.problem import Problem
from chanceline.core.run import Run
from chanceline.core.task import Task
from chanceline.models.rounding import RoundedTimes, rounded_products
from chanceline.models.tightening.deductions import Deductions, extra_copies

Poll = Callable[[], None]  # called all through a build, and raises to abandon it
LONGEST_LABEL = 24


class Stopped(Exception):
    """The run is over."""


def no_poll() -> None:
    """For a build that has no time limit."""


@contextmanager
def polling(run: Run) -> Iterator[Poll]:
    """Gives a poll that ends the block once the run is over."""

    def poll() -> None:
        if run.should_stop():
            raise Stopped

    try:
        yield poll
    except Stopped:
        pass
    except MemoryError:
        run.stop("memory", "The model ran out of memory. Use --method bbr, which keeps to a limit.")


def polled_indices(sets: Iterable[Iterable[Any]], poll: Poll) -> Iterator[tuple[Any, ...]]:
    """The indices of a family of constraints over these sets, flattened as Pyomo flattens them."""
    for parts in product(*sets):
        poll()
        yield sum((part if isinstance(part, tuple) else (part,) for part in parts), ())


def longest_line(problem: Problem) -> int:
    """The most stations along the line that any plan needs: one for each task, and empty ones before a fixed one."""
    return problem.most_stations - sum(problem.copies_needed) + len(problem.tasks)


class ModelData:
    """Tasks are positions, and stations count from 1. A parallel station is one of `stations`, whatever its copies.

    `times` has each product that must be held, by name.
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
        self.times = rounded_products(self.problem)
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
    def own_times(self) -> dict[str, RoundedTimes]:
        """The tasks' own means and variances. Those of `times` also stand in for a correlation."""
        return {name: RoundedTimes(self.problem, rule=each.time.uncorrelated) for name, each in self.times.items()}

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


def task_labels(tasks: Sequence[Task]) -> list[str]:
    """Task ids as names that every solver's file format takes.

    A plain id stays as it is. Any other is simplified, and ends in a dot and its place in the line, from 1.
    """
    labels = []
    for place, task in enumerate(tasks, 1):
        letters = unicodedata.normalize("NFKD", task.id).encode("ascii", "ignore").decode()
        plain = re.sub(r"\W+", "_", letters)[:LONGEST_LABEL]
        labels.append(plain if plain == task.id else f"{plain or 'task'}.{place}")
    return labels
