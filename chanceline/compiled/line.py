"""A line as kernels see it: from one of its ends, with tasks numbered in precedence order."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import as_flags, as_rows
from chanceline.compiled.instance import Instance
from chanceline.compiled.jackson import dominators
from chanceline.compiled.jit import Array, inline, records
from chanceline.compiled.rules import Restrictions, restrictions
from chanceline.compiled.station_time import Times, scaled_times, with_copies
from chanceline.core.graph import Graph


class Lists(NamedTuple):
    """One list of tasks per task."""

    start: Array
    items: Array


class Tasks(NamedTuple):
    times: Times
    copies: int  # of the station to be filled; `times` has that many cycles
    u_shaped: bool
    predecessors: Lists
    successors: Lists
    ancestors: Array
    descendants: Array
    dominators: Array  # by the extended Jackson rule: a set for each leg and task
    twins: Array  # see `_twins`
    rules: Restrictions


@inline
def span(lists: Lists, task: int) -> slice:
    """Where a task's list is in `items`. Without reference counts, a helper cannot return that part itself."""
    return slice(lists.start[task], lists.start[task + 1])


class View:
    """`tasks` numbers the instance's tasks in `order`, a precedence order from the chosen end."""

    def __init__(self, instance: Instance, order: Sequence[int] | None = None, backwards: bool = False) -> None:
        order = instance.graph.order if order is None else order
        self.instance, self.backwards = instance, backwards
        self.size = size = instance.size
        self.order = np.array(order)
        number = {task: place for place, task in enumerate(order)}
        arcs = (arc[::-1] if backwards else arc for arc in instance.graph.arcs)
        graph = Graph(size, sorted((number[before], number[after]) for before, after in arcs))
        times, rules = (
            scaled_times(instance.time.relaxation, order, instance.most_copies),
            restrictions(instance, order),
        )
        self.tasks = Tasks(
            times,
            1,
            instance.u_shaped,
            _lists(graph.predecessors),
            _lists(graph.successors),
            as_rows(graph.ancestors, size),
            as_rows(graph.descendants, size),
            dominators(instance, order, times, rules, graph),
            _twins(instance, order),
            rules,
        )
        self.everything = as_rows([(1 << size) - 1], size)[0]

    def tasks_for(self, copies: int) -> Tasks:
        """For a station of so many copies."""
        return self.tasks._replace(
            times=with_copies(self.tasks.times, self.instance.time.relaxation, copies), copies=copies
        )

    def flags(self, sets: Array) -> Array:
        """For each set, a 0 or 1 for each task of the instance."""
        return as_flags(sets, self.size)[..., self.order.argsort()]

    def sets(self, flags: Array) -> Array:
        padded = np.zeros((len(flags), 64 * len(self.everything)), np.uint8)
        padded[:, : self.size] = flags[:, self.order]
        return np.packbits(padded, axis=1, bitorder="little").view(np.int64)

    def plan(self, left: Array) -> list[list[int]]:
        """The problem's own plan, from the tasks left after each station."""
        before = np.vstack([self.everything, left[:-1]])
        loads = [self.order[as_flags(load, self.size).nonzero()].tolist() for load in before & ~left]
        return self.instance.expanded(loads[::-1] if self.backwards else loads)


def _lists(lists: list[list[int]]) -> Lists:
    return Lists(np.array([0, *accumulate(map(len, lists))], np.uint32), np.array([*chain(*lists)], np.uint32))


def _twins(instance: Instance, order: Sequence[int]) -> Array:
    """Twins can take each other's place in any load. They share a `family`, and `most` of them fit one station.

    The family of a task without twins is -1. A `free` task fits into any load at all.
    """
    rule, families = instance.time.relaxation, dict[object, int]()
    twins = records(instance.size, family="i4", most="i4", free="?")
    needs = [
        (*instance.needs(task), instance.incompatible[task], instance.partner[task] != task and task + 1)
        for task in order
    ]
    counts = Counter(needs)
    twins["family"] = [families.setdefault(own, len(families)) if counts[own] > 1 else -1 for own in needs]
    twins["most"] = [
        min(instance.size, instance.most_copies * rule.cycle // own[0]) if own[0] else instance.size for own in needs
    ]
    twins["free"] = [not any(own) for own in needs]
    return twins
