"""Bounds from where tasks may go. Most split the total of some weights, and round each part up to whole stations."""

import numpy as np

from chanceline.bbr.weights.closed_form import Weights
from chanceline.compiled.instance import NO_DEADLINE, Instance
from chanceline.compiled.jit import Array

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


def length_bound(instance: Instance) -> int:
    """The line reaches every fixed station, and tasks that can never share a station each add their further copies."""
    if not instance.has_fixed:
        return 0
    rule, copies = instance.time, instance.copies
    needy = sorted((task for task in range(instance.size) if copies[task] > 1), key=lambda task: -copies[task])
    del needy[_MOST_PARTS:]  # no task that is left out brings more copies than one that stays

    def may_meet(one: int, other: int) -> bool:
        """Some task, perhaps a third, gives their station its copies."""
        least = max(copies[one], copies[other])
        return any(copies[task] >= least and rule.fits({one, other, task}, copies[task]) for task in needy)

    separate: list[int] = []
    for task in needy:
        if not any(may_meet(task, other) for other in separate):
            separate.append(task)
    return max(instance.first) + 1 + sum(copies[task] - 1 for task in separate)
