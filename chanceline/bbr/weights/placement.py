"""Bounds from where tasks may go. Each splits the total of some weights, and rounds each part up to whole stations."""

import numpy as np

from chanceline.bbr.kernels.instance import NO_DEADLINE, Instance
from chanceline.bbr.kernels.jit import Array
from chanceline.bbr.weights.closed_form import Weights

_MOST_PARTS = 32


def by_machine(instance: Instance, weights: Weights) -> list[Array]:
    """The weights of the tasks that need each kind of machine. A station serves only so many kinds."""
    kinds = range(min(instance.kind_count, _MOST_PARTS))
    return [weights.values * [needs >> kind & 1 for needs in instance.kinds] for kind in kinds]


def by_deadline(instance: Instance, weights: Weights) -> dict[int, Array]:
    """For a station, the weights of the tasks that must be placed by then."""
    deadlines = sorted({*instance.last} - {NO_DEADLINE}) if instance.has_fixed else []
    return {last: weights.values * (np.array(instance.last) <= last) for last in deadlines[:_MOST_PARTS]}


def placement_bound(instance: Instance, weights: Weights) -> int:
    """Above any count of stations if the tasks due by some station are too heavy for the stations up to it."""
    if not instance.restricted:
        return 0
    most = weights.cap * instance.most_copies
    if any(due.sum() > most * (last + 1) for last, due in by_deadline(instance, weights).items()):
        return NO_DEADLINE

    def stations(values: Array) -> int:
        return -(-int(values.sum()) // weights.cap)

    firsts = np.array(instance.first)
    waiting = max(first + max(1, stations(weights.values[firsts >= first])) for first in set(instance.first))
    return max(waiting, -(-sum(map(stations, by_machine(instance, weights))) // instance.most_kinds))
