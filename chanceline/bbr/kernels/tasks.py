"""A line as kernels see it: from one of its ends, with tasks numbered in precedence order."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from chanceline.bbr.kernels.bits import as_flags, as_rows
from chanceline.bbr.kernels.fit import Times, scaled_times
from chanceline.bbr.kernels.jackson import dominators
from chanceline.bbr.kernels.jit import Array, inline_view
from chanceline.core.fit_rule import FitRule
from chanceline.core.graph import Graph


class Lists(NamedTuple):
    """One list of tasks per task."""

    start: Array
    items: Array


class Tasks(NamedTuple):
    times: Times
    predecessors: Lists
    successors: Lists
    ancestors: Array
    descendants: Array
    dominators: Array  # by the extended Jackson rule


@inline_view
def listed(lists: Lists, task: int) -> Array:
    return lists.items[lists.start[task] : lists.start[task + 1]]


class View:
    """`tasks` numbers the line's tasks in `order`, which must be a precedence order of `graph`."""

    def __init__(self, rule: FitRule, graph: Graph, order: Sequence[int]) -> None:
        self.size = size = graph.size
        self.order = np.array(order)
        number = {task: place for place, task in enumerate(order)}
        graph = Graph(size, sorted((number[before], number[after]) for before, after in graph.arcs))
        times = scaled_times(rule, order)
        stronger = dominators([rule.means[i] for i in order], [rule.spreads[i] for i in order], times, graph)
        self.tasks = Tasks(
            times,
            _lists(graph.predecessors),
            _lists(graph.successors),
            as_rows(graph.ancestors, size),
            as_rows(graph.descendants, size),
            as_rows(stronger, size),
        )
        self.everything = as_rows([(1 << size) - 1], size)[0]

    def plan(self, left: Array) -> list[list[int]]:
        """The loads, in the line's own positions, of a path given by the tasks left after each station."""
        before = np.vstack([self.everything, left[:-1]])
        return [self.order[as_flags(load, self.size).nonzero()].tolist() for load in before & ~left]


def _lists(lists: list[list[int]]) -> Lists:
    return Lists(np.array([0, *accumulate(map(len, lists))], np.uint32), np.array([*chain(*lists)], np.uint32))
