"""The question that a solver is asked: does a line have a plan with at most so many stations?

A "no" is part of a certificate, so a model holds only what every plan obeys: no dominance rule, no symmetry breaking,
and numbers rounded in the loose direction. This file has the deductions that the CP-SAT and MIP models share.

A task is given a *place*. On a straight line the places are the stations. On a U they are the stops that a unit makes,
out along the stations and back, so precedence among places is that of a straight line. Both count from 0.
"""

import time
from collections.abc import Iterator, Sequence

from chanceline.certificates.weighing import Weighing
from chanceline.core.graph import members
from chanceline.core.problem import Problem

_MOST_CHOICES = 200_000  # of a task and a station


class Question:
    """`count` includes the copies of parallel stations. The caps of `weighings` must have been checked.

    Raises TimeoutError once `time.monotonic()` passes `deadline`, and MemoryError if a model would be too large.
    """

    def __init__(self, problem: Problem, count: int, weighings: Sequence[Weighing], deadline: float) -> None:
        self.problem, self.count, self.weighings, self.deadline = problem, count, weighings, deadline
        self.tasks = range(len(problem.tasks))
        self.most_copies = max(problem.copies_needed)
        self._extra_copies = sum(problem.copies_needed) - len(self.tasks)
        longest = problem.most_stations - self._extra_copies  # one for each task, and empty ones before a fixed one
        self.stations = range(max(1, min(longest, count - self.most_copies + 1)))
        self.places = range(2 * len(self.stations) - 1) if problem.u_shaped else self.stations
        if len(self.tasks) * len(self.stations) > _MOST_CHOICES:
            raise MemoryError
        # An empty window would answer the question, and that is left to the solver.
        self.windows = [self._window(task) or self.places for task in self.tasks]

    def station_at(self, place: int) -> int:
        return min(place, self.places[-1] - place) if self.problem.u_shaped else place

    def gaps(self) -> Iterator[tuple[int, int, int]]:
        """Two tasks, and how many places the second must come after the first, to make room for those between."""
        graph = self.problem.graph
        gaps = {
            (i, h): self._stations_for(1 << i | graph.descendants[i] & graph.ancestors[h] | 1 << h) - 1
            for h in self.tasks
            for i in members(graph.ancestors[h])
        }
        for (i, h), gap in gaps.items():
            self.poll()
            inner = [(i, p) for p in graph.predecessors[h]] + [(s, h) for s in graph.successors[i]]
            if all(gaps.get(pair, -1) < gap for pair in inner):  # or else an inner pair's gap implies this one
                yield i, h, gap

    def poll(self) -> None:
        if time.monotonic() >= self.deadline:
            raise TimeoutError

    def _window(self, task: int) -> range:
        """The places that leave room for all that must come before the task, and for all that must follow it."""
        graph = self.problem.graph
        head, tail = graph.ancestors[task] | 1 << task, graph.descendants[task] | 1 << task
        return range(self._stations_for(head) - 1, len(self.places) + 1 - self._stations_for(tail))

    def _stations_for(self, tasks: int) -> int:
        """A lower bound on the stations that hold a set of tasks, each counted once however many copies it has."""
        self.poll()
        listed = list(members(tasks))
        by_weight = (-(-sum(weights[i] for i in listed) // cap) for weights, cap in self.weighings)
        return max(1, max([self.problem.time.fewest_cycles(listed), *by_weight]) - self._extra_copies)
