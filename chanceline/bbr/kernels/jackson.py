"""Which task dominates which, for the extended Jackson rule."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from operator import or_
from typing import Any

import numpy as np

from chanceline.bbr.kernels.fit import Times
from chanceline.core.graph import Graph

_ROUNDING = 3  # more than scaling can take from a mean plus a deviation


def dominators(means: Sequence[int], spreads: Sequence[int], times: Times, graph: Graph) -> list[int]:
    """For each task, the set of tasks that are as hard to place and that precede all its successors.

    Ties follow one total order, or two identical tasks would prune each other.
    """
    size = graph.size
    ranks = [(means[i], spreads[i], graph.descendants[i].bit_count(), -i) for i in range(size)]
    padded = times.mean + np.sqrt(times.spread)
    longer = at_least(ranks, ranks)
    wider = at_least(spreads, spreads)
    longer_when_padded = at_least(padded.tolist(), (padded + _ROUNDING).tolist())
    result = []
    for task in range(size):
        others = longer[task] & (wider[task] | longer_when_padded[task]) & ~(graph.ancestors[task] | 1 << task)
        for successor in graph.successors[task]:
            others &= graph.ancestors[successor]
        result.append(others)
    return result


def at_least(values: Sequence[Any], thresholds: Sequence[Any]) -> list[int]:
    """For each threshold, the set of tasks whose value reaches it."""
    rising = sorted(range(len(values)), key=values.__getitem__)
    from_place = [*accumulate((1 << task for task in reversed(rising)), or_, initial=0)][::-1]
    ordered = [values[task] for task in rising]
    return [from_place[bisect_left(ordered, threshold)] for threshold in thresholds]
