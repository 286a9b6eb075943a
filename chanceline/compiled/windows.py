"""Where each task can be, given the fixed stations of all the others.

A *place* is a position along the flow. On the way out it is the station's index. A U passes the stations again,
backwards, so on the way back station s is the place `END - s`. Along an arc, the place never falls.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array
from chanceline.core.graph import Graph

NO_DEADLINE = 2**40
END = 2 * NO_DEADLINE + 1


class Windows(NamedTuple):
    """By task. A task that can be nowhere has its `first` station after its `last`."""

    first: list[int]
    last: list[int]
    low: list[int]  # its least place
    high: list[int]

    def narrow(self, graph: Graph, partner: Sequence[int]) -> None:
        """Until precedence and partners say nothing new."""
        first, last, low, high = self
        before: list[list[int]] = []
        while before != (before := [list(bounds) for bounds in self]):
            for task in graph.order:
                place = max(first[task], *(low[other] for other in [task, *graph.predecessors[task]]))
                low[task] = max(place, END - last[task]) if place > last[task] else place
            for task in reversed(graph.order):
                place = min(END - first[task], *(high[other] for other in [task, *graph.successors[task]]))
                high[task] = min(place, last[task]) if place < END - last[task] else place
            for task, other in enumerate(partner):
                first[task] = max(first[task], first[other], min(low[task], END - high[task]))
                last[task] = min(last[task], last[other], high[task], END - low[task])


def on_row(places: Array, stations: int) -> Array:
    """The places on a row of so many stations, where the way back ends at 2 * stations - 1."""
    station = np.minimum(np.minimum(places, END - places), stations - 1)
    return np.where(places <= NO_DEADLINE, station, 2 * stations - 1 - station)
