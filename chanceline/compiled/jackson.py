"""Which task dominates which, for the extended Jackson rule."""

from collections.abc import Sequence
from functools import reduce
from operator import and_

import numpy as np

from chanceline.compiled.bits import as_rows
from chanceline.compiled.instance import Instance
from chanceline.compiled.jit import Array
from chanceline.compiled.rules import Restrictions
from chanceline.compiled.station_time import Times
from chanceline.core.graph import Graph, at_least, members

_ROUNDING = 3  # more than scaling can take from a mean plus a deviation


def dominators(instance: Instance, order: Sequence[int], times: Times, rules: Restrictions, graph: Graph) -> Array:
    """For each leg and task, the set of tasks that are as hard to place and that precede all its successors.

    On the way back of a U, they follow all its predecessors instead. Ties follow one total order, or two identical
    tasks would prune each other. `graph` numbers the tasks as `order` does.
    """
    size, rule = graph.size, instance.time.relaxation
    spreads = [rule.spreads[task] for task in order]
    related = [(graph.descendants[i] | graph.ancestors[i] * instance.u_shaped).bit_count() for i in range(size)]
    ranks = [(rule.means[task], spreads[i], related[i], -i) for i, task in enumerate(order)]
    padded = times.mean + np.sqrt(times.spread)
    longer = at_least(ranks, ranks)
    wider = at_least(spreads, spreads)
    longer_when_padded = at_least(padded.tolist(), (padded + _ROUNDING).tolist())
    harder = [longer[task] & (wider[task] | longer_when_padded[task]) & ~(1 << task) for task in range(size)]
    if instance.restricted:
        harder = [a & b for a, b in zip(harder, _as_restricted(instance, order, rules), strict=True)]
    legs = [(graph.ancestors, graph.successors), (graph.descendants, graph.predecessors)][: 1 + instance.u_shaped]
    return np.array(
        [
            as_rows([reduce(and_, (ahead[f] for f in followers[i]), harder[i] & ~ahead[i]) for i in range(size)], size)
            for ahead, followers in legs
        ]
    )


def _as_restricted(instance: Instance, order: Sequence[int], rules: Restrictions) -> list[int]:
    """For each task, those at whose station the rules surely allow it, and whose station keeps its copies."""
    size, placement = instance.size, rules.placement
    alone = sum(1 << int(task) for task in np.flatnonzero(placement["partner"] == np.arange(size)))
    apart = [int.from_bytes(row.tobytes(), "little") for row in rules.apart] or [0] * size
    users = [
        sum(1 << i for i, task in enumerate(order) if instance.kinds[task] >> k & 1) for k in range(instance.kind_count)
    ]
    columns = [sign * placement[name] for sign, name in [(-1, "last"), (1, "copies"), (-1, "copies")]]
    amounts = [[limit.values[task] for task in order] for limit in instance.resources]
    at_least_as_high = [at_least(values, values) for values in [*(column.tolist() for column in columns), *amounts]]
    return [
        reduce(
            and_,
            [
                *(sets[i] for sets in at_least_as_high),
                *(apart[other] | 1 << other for other in members(apart[i])),
                *(users[kind] for kind in members(instance.kinds[task])),
            ],
            alone * (alone >> i & 1),
        )
        for i, task in enumerate(order)
    ]
