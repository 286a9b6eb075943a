"""The priority rule that tells a model how many stations it needs, and gives a tight one its warm start.

Under fixed stations, or with tasks kept together, the rule may find no plan although there is one.
"""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

from chanceline.core.graph import Graph, members
from chanceline.core.line import Line, problem_of
from chanceline.core.problem import Problem
from chanceline.models.rounding import RoundedTimes, rounded_products

PASSES_PER_TASK = 6
MOST_WORK = 2_000_000  # passes times tasks squared, which is a few tenths of a second

Loads = list[list[int]]


def priority_plan(line: Line, *, padded: bool = False) -> Loads | None:
    """Fill one station after another with the longest ready task that fits.

    With `padded`, a load must also fit by LA's padded times, since LA may need more stations than the true problem.
    """
    groups = _Groups(problem_of(line), padded)
    keys = groups.most_urgent_first(groups.totals(groups.padded))
    return groups.fill(groups.graph, keys, both_legs=line.layout == "u")


def varied_plans(line: Line, *, padded: bool = False) -> Iterator[Loads | None]:
    """Seeded passes of the rule from both ends of the line, which rank a task by its length and the work after it."""
    groups, rng, count = _Groups(problem_of(line), padded), random.Random(0), len(line.tasks)
    sizes = groups.totals(groups.padded if padded else groups.times.shares)
    graphs = [groups.graph, groups.graph if line.rules.fixed_stations else groups.graph.reversed()]
    behind = [[sum(sizes[h] for h in members(later)) for later in graph.descendants] for graph in graphs]
    for number in range(max(4, min(PASSES_PER_TASK * count, MOST_WORK // count**2))):
        graph, both_legs = graphs[number % 2], line.layout == "u" and number % 6 < 4
        pull, noise = rng.random() ** 3, rng.random() * (number > 3)
        keys = [
            size * (1 + noise * rng.uniform(-1, 1)) + pull * work
            for size, work in zip(sizes, behind[number % 2], strict=True)
        ]
        plan = groups.fill(graph, keys if number % 2 else groups.most_urgent_first(keys), both_legs=both_legs)
        yield plan if plan is None or both_legs or graph is groups.graph else plan[::-1]


class _Groups:
    """The line with each set of tasks that share a station merged into one."""

    def __init__(self, problem: Problem, padded: bool) -> None:
        self.problem, self.times = problem, RoundedTimes(problem)
        # Even on a U, the rule keeps such tasks on one leg, so they take with them every task that lies between them.
        links = [*problem.graph.arcs, *problem.together, *((b, a) for a, b in problem.together)]
        self.tasks = Graph(problem.graph.size, dict.fromkeys(links)).strong_components()
        group_of = {task: group for group, tasks in enumerate(self.tasks) for task in tasks}
        arcs = dict.fromkeys((group_of[a], group_of[b]) for a, b in problem.graph.arcs if group_of[a] != group_of[b])
        self.graph = Graph(len(self.tasks), arcs)
        each = [times.padded for times in rounded_products(problem).values()]
        self.padded = list(map(sum, zip(*each, strict=True)))  # over the products, which only ranks the tasks
        self._sizes = list(map(self.totals, each if padded else [self.times.means]))  # a load must fit by each
        self._copies = list(map(problem.copies, self.tasks))
        fixed = [[problem.fixed[task] for task in tasks if task in problem.fixed] for tasks in self.tasks]
        self._first = [max((stations.start + 1 for stations in each), default=1) for each in fixed]
        self._last = [min((stations.stop for stations in each), default=math.inf) for each in fixed]

    def totals(self, values: Sequence[int]) -> list[int]:
        return [sum(values[task] for task in tasks) for tasks in self.tasks]

    def most_urgent_first(self, keys: Sequence[float]) -> Sequence[Any]:
        """A fixed task, and all that precede it, go before any task that can wait."""
        if not self.problem.fixed:
            return keys
        due = [min(self._last[h] for h in members(1 << i | later)) for i, later in enumerate(self.graph.descendants)]
        return [(-last, key) for last, key in zip(due, keys, strict=True)]

    def fill(self, graph: Graph, keys: Sequence[Any], *, both_legs: bool) -> Loads | None:
        """One pass, which takes the fitting group of greatest key. With `both_legs`, from both ends of the graph."""
        legs = [(graph.predecessors, graph.successors), (graph.successors, graph.predecessors)][: 1 + both_legs]
        waiting = [[len(groups) for groups in before] for before, _ in legs]
        ready = [group for group in range(graph.size) if not all(counts[group] for counts in waiting)]
        seen, plan = set(ready), [list[int]()]
        load: list[int] = []
        while ready:
            if fitting := self._fitting(ready, load, len(plan)):
                group = max(fitting, key=keys.__getitem__)
            elif load or any(self._first[group] > len(plan) for group in ready):
                load, plan = [], [*plan, []]
                continue
            if not fitting or len(plan) > self._last[group]:
                return None
            load.append(group)
            plan[-1] += self.tasks[group]
            ready.remove(group)
            for counts, (_, after) in zip(waiting, legs, strict=True):
                for other in after[group]:
                    counts[other] -= 1
                    if not counts[other] and other not in seen:
                        seen.add(other)
                        ready.append(other)
        return plan

    def _fitting(self, ready: list[int], load: list[int], station: int) -> list[int]:
        """The ready groups that can join those of a load."""
        copies = max((self._copies[group] for group in load), default=1)
        for sizes in self._sizes:
            size, cycle = sum(sizes[group] for group in load), self.times.cycle
            room = copies * cycle - size
            ready = [g for g in ready if sizes[g] <= room or size + sizes[g] <= self._copies[g] * cycle]
        if not self.problem.rules:  # each group is then one task, and has its position
            return self.problem.time.fitting_beside(load, ready)
        tasks = [task for group in load for task in self.tasks[group]]
        return [g for g in ready if self._first[g] <= station and self.problem.allows([*tasks, *self.tasks[g]])]
