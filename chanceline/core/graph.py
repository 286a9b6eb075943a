"""The precedence graph over task positions."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import accumulate
from operator import or_
from typing import Any


class Graph:
    """Arcs between tasks 0..n-1. Sets of tasks are integers, bit i standing for task i."""

    def __init__(self, size: int, arcs: Iterable[tuple[int, int]]) -> None:
        self.size = size
        self.arcs = tuple(arcs)
        self.predecessors: list[list[int]] = [[] for _ in range(size)]
        self.successors: list[list[int]] = [[] for _ in range(size)]
        for before, after in self.arcs:
            self.predecessors[after].append(before)
            self.successors[before].append(after)

    def sorted_by(self, keys: Sequence[float]) -> list[int]:
        """Tasks in precedence order, the ready one of least key first. Tasks behind a cycle are left out."""
        waiting = [len(tasks) for tasks in self.predecessors]
        ready = sorted((keys[task], task) for task in range(self.size) if not waiting[task])
        order = []
        while ready:
            _, task = heappop(ready)
            order.append(task)
            for after in self.successors[task]:
                waiting[after] -= 1
                if not waiting[after]:
                    heappush(ready, (keys[after], after))
        return order

    @cached_property
    def order(self) -> list[int]:
        """Precedence order, as close to the given order as it allows."""
        return self.sorted_by(range(self.size))

    def cycle(self) -> list[int]:
        """The tasks of one cycle in order, or nothing."""
        stuck = set(range(self.size)).difference(self.order)
        if not stuck:
            return []
        path: dict[int, int] = {}
        task = min(stuck)
        while task not in path:
            path[task] = len(path)
            task = next(before for before in self.predecessors[task] if before in stuck)
        cycle = list(path)[path[task] :][::-1]
        first = cycle.index(min(cycle))
        return cycle[first:] + cycle[:first]

    @cached_property
    def ancestors(self) -> list[int]:
        return _closure(self.order, self.predecessors)

    @cached_property
    def descendants(self) -> list[int]:
        return _closure(self.order[::-1], self.successors)

    def strong_components(self) -> list[list[int]]:
        """The groups of tasks that all reach one another, in rising order. By Kosaraju's algorithm."""
        finished, seen = [], set[int]()
        path = [(-1, iter(range(self.size)))]  # from a root that precedes every task
        while path:
            if (task := next((other for other in path[-1][1] if other not in seen), None)) is None:
                finished.append(path.pop()[0])
            else:
                seen.add(task)
                path.append((task, iter(self.successors[task])))
        groups = []
        for first in filter(seen.__contains__, reversed(finished)):
            group = [first]
            seen.remove(first)
            for task in group:
                group += (found := seen.intersection(self.predecessors[task]))
                seen -= found
            groups.append(sorted(group))
        return sorted(groups)

    def reversed(self) -> "Graph":
        return Graph(self.size, ((after, before) for before, after in self.arcs))


def _closure(order: list[int], neighbours: list[list[int]]) -> list[int]:
    reached = [0] * len(order)
    for task in order:
        for other in neighbours[task]:
            reached[task] |= reached[other] | 1 << other
    return reached


def members(tasks: int) -> Iterator[int]:
    """The tasks in a set, in rising order."""
    while tasks:
        lowest = tasks & -tasks
        yield lowest.bit_length() - 1
        tasks ^= lowest


def at_least(values: Sequence[Any], thresholds: Sequence[Any]) -> list[int]:
    """For each threshold, the set of tasks whose value reaches it."""
    rising = sorted(range(len(values)), key=values.__getitem__)
    from_place = [*accumulate((1 << task for task in reversed(rising)), or_, initial=0)][::-1]
    ordered = [values[task] for task in rising]
    return [from_place[bisect_left(ordered, threshold)] for threshold in thresholds]
