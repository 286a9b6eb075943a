"""Bounds from where tasks may go. Most split the total of some weights, and round each part up to whole stations."""

import numpy as np

from chanceline.bbr.weights.closed_form import Weights
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.compiled.windows import NO_DEADLINE

_MOST_PARTS = 32


def by_machine(view: View, weights: Weights) -> list[Array]:
    """The weights of the tasks that need each kind of machine. A station serves only so many kinds."""
    kinds = range(min(view.kind_count, _MOST_PARTS))
    return [weights.values * [needs >> kind & 1 for needs in view.kinds] for kind in kinds]


def by_deadline(view: View, weights: Weights) -> dict[int, Array]:
    """For a station, the weights of the tasks that must be placed by then."""
    deadlines = sorted({*view.last} - {NO_DEADLINE}) if view.has_fixed else []
    return {last: weights.values * (np.array(view.last) <= last) for last in deadlines[:_MOST_PARTS]}


def placement_bound(view: View, weights: Weights) -> int:
    """From the tasks that wait for a late station, and from the work on each kind of machine.

    If the tasks due by some station are too heavy for the stations up to it, the bound exceeds every count.
    """
    if not view.restricted:
        return 0
    most = weights.cap * view.most_copies
    if any(due.sum() > most * (last + 1) for last, due in by_deadline(view, weights).items()):
        return NO_DEADLINE

    def stations(values: Array) -> int:
        return -(-int(values.sum()) // weights.cap)

    firsts = np.array(view.first)
    waiting = max(first + max(1, stations(weights.values[firsts >= first])) for first in set(view.first))
    return max(waiting, -(-sum(map(stations, by_machine(view, weights))) // view.most_kinds))


def length_bound(view: View) -> int:
    """The line reaches every fixed station, and tasks that can never share a station each add their further copies."""
    if not view.has_fixed:
        return 0
    rule, copies = view.time, view.copies
    needy = sorted((task for task in range(view.size) if copies[task] > 1), key=lambda task: -copies[task])
    del needy[_MOST_PARTS:]  # no task that is left out brings more copies than one that stays

    def may_meet(one: int, other: int) -> bool:
        """Some task, perhaps a third, gives their station its copies."""
        least = max(copies[one], copies[other])
        return any(copies[task] >= least and rule.fits({one, other, task}, copies[task]) for task in needy)

    separate: list[int] = []
    for task in needy:
        if not any(may_meet(task, other) for other in separate):
            separate.append(task)
    return max(view.first) + 1 + sum(copies[task] - 1 for task in separate)
