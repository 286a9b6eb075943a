"""Which task dominates which by the extended Jackson rule, and which tasks are twins."""

from collections import Counter
from functools import reduce
from operator import and_

import numpy as np

from chanceline.bbr.loads.station import Dominance
from chanceline.compiled.bits import as_rows
from chanceline.compiled.jit import Array, records
from chanceline.compiled.line import View
from chanceline.core.graph import at_least, members


def dominance_in(view: View, **rules: bool) -> Dominance:
    return Dominance(_dominators(view), _twins(view), **rules)


def _dominators(view: View) -> Array:
    """For each leg and task, the set of tasks that are as hard to place and that precede all its successors.

    On the way back of a U, they follow all its predecessors instead. Ties follow one total order, or two identical
    tasks would prune each other.
    """
    size, graph = view.size, view.graph
    related = [(graph.descendants[i] | graph.ancestors[i] * view.u_shaped).bit_count() for i in range(size)]
    ranks = [(view.time.demands(i), related[i], -i) for i in range(size)]
    harder = [higher & view.time.covering[i] & ~(1 << i) for i, higher in enumerate(at_least(ranks, ranks))]
    if view.restricted:
        harder = [a & b for a, b in zip(harder, _as_restricted(view), strict=True)]
    legs = [(graph.ancestors, graph.successors), (graph.descendants, graph.predecessors)][: 1 + view.u_shaped]
    return np.array(
        [
            as_rows([reduce(and_, (ahead[f] for f in followers[i]), harder[i] & ~ahead[i]) for i in range(size)], size)
            for ahead, followers in legs
        ]
    )


def _as_restricted(view: View) -> list[int]:
    """For each task, those at whose station the rules surely allow it, and whose station keeps its copies."""
    tasks, apart = range(view.size), view.incompatible
    alone = sum(1 << task for task in tasks if view.partner[task] == task)
    users = [sum(1 << task for task in tasks if view.kinds[task] >> kind & 1) for kind in range(view.kind_count)]
    columns = [[-last for last in view.last], view.copies, [-copies for copies in view.copies]]
    at_least_as_high = [at_least(own, own) for own in [*columns, *(limit.values for limit in view.resources)]]
    return [
        reduce(
            and_,
            [
                *(sets[task] for sets in at_least_as_high),
                *(apart[other] | 1 << other for other in members(apart[task])),
                *(users[kind] for kind in members(view.kinds[task])),
            ],
            alone * (alone >> task & 1),
        )
        for task in tasks
    ]


def _twins(view: View) -> Array:
    """Twins can take each other's place in any load. They share a `family`, and `most` of them fit one station.

    The family of a task without twins is -1. A `free` task fits into any load at all.
    """
    tasks, families = range(view.size), dict[object, int]()
    twins = records(view.size, family="i4", most="i4", free="?")
    needs = [(*view.needs(task), view.incompatible[task], view.partner[task] != task and task + 1) for task in tasks]
    counts = Counter(needs)
    twins["family"] = [families.setdefault(own, len(families)) if counts[own] > 1 else -1 for own in needs]
    twins["most"] = list(map(view.most_alike, tasks))
    twins["free"] = [not any(own) for own in needs]
    return twins
