"""A problem as the search takes it. On a straight line, tasks that must share a station are merged into one."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from chanceline.core.errors import InputError
from chanceline.core.graph import Graph, members
from chanceline.core.problem import Problem

NO_DEADLINE = 2**40
MOST_COPIES = 1000  # of one station; kernels count time in 28 bits, which all its cycles share


class Instance:
    """Task i stands for the problem's tasks `parts[i]`. Sets are bit masks, and stations are indexed from 0."""

    def __init__(self, problem: Problem) -> None:
        self.u_shaped = problem.u_shaped
        self.restricted = bool(problem.rules)
        groups = problem.groups
        # On a U, a group may lie on both legs, so it stays a rule: each member names the next, in a ring.
        self.parts = parts = [[task] for task in range(problem.graph.size)] if self.u_shaped else groups
        self.size = len(parts)
        self._groups = groups if self.u_shaped else [[task] for task in range(self.size)]
        self.partner = list(range(self.size))
        for group in groups if self.u_shaped else ():
            for task, following in zip(group, [*group[1:], group[0]], strict=True):
                self.partner[task] = following
        owner = {task: merged for merged, part in enumerate(parts) for task in part}
        self.graph, self.time = problem.graph, problem.time
        if self.size < problem.graph.size:
            arcs = {(owner[a], owner[b]) for a, b in problem.graph.arcs if owner[a] != owner[b]}
            self.graph, self.time = Graph(self.size, sorted(arcs)), self.time.grouped(parts)
        self.copies = list(map(problem.copies, parts))
        self.most_copies = max(self.copies)
        if self.most_copies > MOST_COPIES:
            raise InputError(
                f"A task needs {self.most_copies} parallel stations, and bbr takes up to {MOST_COPIES}. "
                "Check that task times and the cycle time have the same unit."
            )
        self.incompatible = [_mask(owner[b] for a in part for b in members(problem.incompatible[a])) for part in parts]
        number = {kind: place for place, kind in enumerate(problem.kinds(problem.machines))}
        self.kinds = [_mask(number[kind] for kind in problem.kinds(part)) for part in parts]
        self.kind_count, self.most_kinds = len(number), min(problem.machines_per_station, len(number) or 1)
        self.resources = [limit._replace(values=self._sums(limit.values)) for limit in problem.resources]
        self.first, self.last = [0] * self.size, [NO_DEADLINE] * self.size
        for task, stations in problem.fixed.items():
            self.first[owner[task]] = max(self.first[owner[task]], stations.start)
            if stations.stop < problem.most_stations:
                self.last[owner[task]] = min(self.last[owner[task]], stations.stop - 1)
        self.has_fixed = bool(problem.fixed)
        if self.has_fixed and not self.u_shaped:
            self._narrow_windows()

    @property
    def is_hopeless(self) -> bool:
        """Whether some task or group can go nowhere. Nothing else may be built from such an instance."""
        return self.restricted and any(
            any(self.incompatible[task] & _mask(group) for task in group)
            or reduce(or_, (self.kinds[task] for task in group)).bit_count() > self.most_kinds
            or not all(limit.holds(group) for limit in self.resources)
            or max(self.first[task] for task in group) > min(self.last[task] for task in group)
            or not self.time.fits(group, self.most_copies)
            for group in self._groups
        )

    def needs(self, task: int) -> tuple[int, ...]:
        """What a task asks of its station, mean first. All are 0 for one that asks nothing."""
        rule, amounts = self.time.relaxation, (limit.values[task] for limit in self.resources)
        return rule.means[task], rule.spreads[task], self.kinds[task], self.copies[task] - 1, *amounts

    def expanded(self, plan: Iterable[Iterable[int]]) -> list[list[int]]:
        """A plan in the problem's own tasks."""
        return [[task for merged in load for task in self.parts[merged]] for load in plan]

    def _sums(self, values: Sequence[int]) -> tuple[int, ...]:
        return tuple(sum(values[task] for task in part) for part in self.parts)

    def _narrow_windows(self) -> None:
        """A task comes no earlier than its predecessors may, and no later than its successors must."""
        graph = self.graph
        for task in graph.order:
            self.first[task] = max(self.first[other] for other in [task, *graph.predecessors[task]])
        for task in reversed(graph.order):
            self.last[task] = min(self.last[other] for other in [task, *graph.successors[task]])


def _mask(places: Iterable[int]) -> int:
    return reduce(or_, (1 << place for place in places), 0)
