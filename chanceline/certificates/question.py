"""The question that a solver is asked: does a line have a plan with at most so many stations?

A "no" is part of a certificate, so a model holds only what every plan obeys: no dominance rule, no symmetry breaking,
and numbers rounded in the loose direction. `Question` has the deductions, and `Model` the shared constraints.

A task is given a *place*. On a straight line the places are the stations. On a U they are the stops that a unit makes,
out along the stations and back, so precedence among places is that of a straight line. Both count from 0.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from chanceline.certificates.cap import Weighing
from chanceline.core.graph import members
from chanceline.core.problem import Problem
from chanceline.core.relaxation import Relaxation
from chanceline.models.data import longest_line
from chanceline.models.tightening.deductions import needier_tasks, smallest_overload

_MOST_CHOICES = 200_000  # of a task and a station
_MOST_RELAXATIONS = 8  # in a model, or one for each product if that is more. Each one slows every solve.
LARGEST = 100_000  # of a coefficient. A unit then stays well above a MIP solver's tolerances.


class Question:
    """`count` includes the copies of parallel stations. The caps of `weighings` must have been checked.

    Raises TimeoutError once `time.monotonic()` passes `deadline`, and MemoryError if a model would be too large.
    """

    def __init__(self, problem: Problem, count: int, weighings: Sequence[Weighing], deadline: float) -> None:
        self.problem, self.count, self.weighings, self.deadline = problem, count, weighings, deadline
        self.tasks = range(len(problem.tasks))
        self.most_copies = max(problem.copies_needed)
        self._extra_copies = sum(problem.copies_needed) - len(self.tasks)
        self.stations = range(max(1, min(longest_line(problem), count - self.most_copies + 1)))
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


class Model(ABC):
    """What the CP-SAT and MIP models share: the shop-floor rules as constraints, and the loop that makes them exact.

    Each plan is a solution, but rounding or a relaxation can let in a load that is not allowed.
    """

    def __init__(self, question: Question) -> None:
        self.question, self.problem = question, question.problem
        self.at: list[dict[int, Any]] = [{} for _ in question.stations]  # [j][i]: 1 if task i is at station j
        self.copies: list[Any] = [1 for _ in question.stations]  # [j]: what station j counts
        self.relaxations: list[Relaxation] = []  # those that every station is held to

    @abstractmethod
    def binary(self, family: str, *index: int | str) -> Any:
        """A new variable. The family and the index name it in a file."""

    @abstractmethod
    def add(self, family: str, constraint: Any) -> None: ...

    @abstractmethod
    def finish_in_time(self, rule: Relaxation) -> None:
        """Hold every station to the relaxation, which is the last of `relaxations`."""

    @abstractmethod
    def solve(self) -> list[list[int]] | None:
        """Each station's load in some solution, or None if the solver finds that there is none."""

    def find_plan(self) -> list[list[int]] | None:
        """A plan, or None if there is none. A load that is not allowed is forbidden before the next solve."""
        while (loads := self.solve()) is not None:
            if not (refused := [load for load in loads if not self.problem.allows(load)]):
                return self.problem.trimmed(loads)
            for load in refused:
                self._forbid(load)
                self._tighten_for(load)
        return None

    def keep_times(self) -> None:
        for product in self.problem.time.binding:
            self._keep_time(product.relaxation)

    def _keep_time(self, rule: Relaxation) -> None:
        self.relaxations.append(rule)
        self.finish_in_time(rule)

    def total(self, station: int, values: Sequence[int]) -> Any:
        return sum(values[i] * here for i, here in self.at[station].items() if values[i])

    def held(self, station: int, tasks: Iterable[int]) -> Any:
        """How many of these tasks the station has."""
        return sum(self.at[station][i] for i in tasks if i in self.at[station])

    def place(self, task: int, place: int, variable: Any) -> None:
        """Note the variable that puts a task at a place. A station of a U has two places."""
        here = self.at[self.question.station_at(place)]
        here[task] = here[task] + variable if task in here else variable

    def count_copies(self) -> None:
        """A station has the copies of its neediest task. An empty one counts 1, or 0 at the end of the line."""
        question, needed = self.question, self.problem.copies_needed
        if question.most_copies == 1 and question.count:
            return
        used = []
        for j in question.stations:
            question.poll()
            has = {k: self.binary("has_copies", j + 1, k) for k in sorted({1, *needed})}
            self.copies[j] = sum(k * chosen for k, chosen in has.items())
            used.append(sum(has.values()))
            self.add("one_count", used[j] <= 1)
            for i, here in self.at[j].items():
                self.add("enough_copies", here <= sum(chosen for k, chosen in has.items() if k >= needed[i]))
            for k in sorted(has.keys() - {1}):
                self.add("no_spare_copies", has[k] <= self.held(j, (i for i in question.tasks if needed[i] == k)))
        for earlier, later in pairwise(used):
            self.add("no_gap", later <= earlier)
        self.add("count", sum(self.copies) <= question.count)

    def keep_rules(self) -> None:
        problem = self.problem
        for j in self.question.stations:
            self.question.poll()
            for a, b in problem.together:
                self.add("together", self.held(j, [a]) == self.held(j, [b]))
            for pair in problem.apart:
                self.add("apart", self.held(j, pair) <= 1)
            self.add("fixed_station", self.held(j, (i for i, own in problem.fixed.items() if j not in own)) == 0)
            self._keep_machines(j)
            for _, bound, values in problem.resources:
                unit = bound // LARGEST + 1
                self.add("limit", self.total(j, [value // unit for value in values]) <= bound // unit)

    def _keep_machines(self, j: int) -> None:
        kinds = self.problem.kinds(self.at[j])
        has = {kind: self.binary("has_machine", j + 1, number) for number, kind in enumerate(kinds, 1)}
        for i, kind in self.problem.machines.items():
            if i in self.at[j]:
                self.add("needs_machine", self.at[j][i] <= has[kind])
        self.add("machines", sum(has.values()) <= self.problem.machines_per_station)

    def _tighten_for(self, load: list[int]) -> None:
        """If every relaxation so far lets an overload in, add the one at its own angle, which bars its like too."""
        copies = self.problem.copies(load)
        times = next((each for each in self.problem.time.binding if not each.fits(load, copies)), None)
        if times is None or len(self.relaxations) >= _MOST_RELAXATIONS:
            return
        if all(rule.holds(*rule.sums(load), copies) for rule in self.relaxations):
            own = times.relaxed(times.pad_for(load))
            if not own.holds(*own.sums(load), copies):
                self._keep_time(own)

    def _forbid(self, load: list[int]) -> None:
        """No station may hold the part of the load that is at fault, unless a longer task brings more copies."""
        load, longer = smallest_overload(self.problem, load), needier_tasks(self.problem, load)
        for j in self.question.stations:
            if self.at[j].keys() >= set(load):
                self.add("forbidden_load", self.held(j, load) <= len(load) - 1 + self.held(j, longer))
