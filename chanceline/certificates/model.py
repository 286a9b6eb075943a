"""What the CP-SAT and MIP models share: the shop-floor rules as constraints, and the loop that makes them exact."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from chanceline.certificates.question import Question

LARGEST = 100_000  # of a coefficient. A unit then stays well above a MIP solver's tolerances.


class Model(ABC):
    """A relaxation: each plan is a solution, but rounding can let in a load that is not allowed."""

    def __init__(self, question: Question) -> None:
        self.question, self.problem = question, question.problem
        self.at: list[dict[int, Any]] = [{} for _ in question.stations]  # [j][i]: 1 if task i is at station j
        self.copies: list[Any] = [1 for _ in question.stations]  # [j]: what station j counts

    @abstractmethod
    def binary(self, family: str, *index: int | str) -> Any:
        """A new variable. The family and the index name it in a file."""

    @abstractmethod
    def add(self, family: str, constraint: Any) -> None: ...

    @abstractmethod
    def solve(self) -> list[list[int]] | None:
        """Each station's load in some solution, or None if the solver finds that there is none."""

    def find_plan(self) -> list[list[int]] | None:
        """A plan, or None if there is none. A load that got in by rounding is forbidden before the next solve."""
        while (loads := self.solve()) is not None:
            if not (refused := [load for load in loads if not self.problem.allows(load)]):
                return self.problem.trimmed(loads)
            for load in refused:
                self._forbid(load)
        return None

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

    def _forbid(self, load: list[int]) -> None:
        """No station may hold the part of the load that is at fault, unless a longer task brings more copies."""
        problem, copies = self.problem, self.problem.copies(load)
        for task in sorted(load, key=problem.time.relaxation.means.__getitem__):
            rest = [other for other in load if other != task]
            if problem.copies(rest) == copies and not problem.allows(rest):
                load = rest
        longer = [i for i in self.question.tasks if problem.copies_needed[i] > copies]
        for j in self.question.stations:
            if self.at[j].keys() >= set(load):
                self.add("forbidden_load", self.held(j, load) <= len(load) - 1 + self.held(j, longer))
