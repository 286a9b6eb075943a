"""What the set-covering LP has a constraint for: each task, or each family of twins."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from chanceline.bbr.weights.pricing import Pricer
from chanceline.compiled.instance import NO_DEADLINE, Instance
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View
from chanceline.core.graph import Graph

_EXCHANGES_PER_ROW = 3


@dataclass(frozen=True)
class Covering:
    view: View  # the tasks that pricing makes loads of
    pricer: Pricer
    row_in_view: Array  # the LP's row for each of those
    row_of_task: Array  # and for each task of the instance
    exchanges: Array  # pairs of rows: the first fits wherever the second does, so it need not weigh more

    @property
    def size(self) -> int:
        return int(self.row_in_view.max()) + 1


def by_task(view: View) -> Covering:
    return Covering(view, Pricer(view), np.arange(view.size), view.order.argsort(), np.zeros((0, 2), int))


def by_family(instance: Instance) -> Covering:
    """Without precedence and pairs kept apart, twins weigh the same, and pricing needs only a station's worth."""
    rule, rows, kept = instance.time.relaxation, dict[tuple[int, ...], list[int]](), []
    for task in range(instance.size):
        rows.setdefault(instance.needs(task), []).append(task)
    row_of_task = np.zeros(instance.size, int)
    for row, family in enumerate(rows[own] for own in sorted(rows)):
        row_of_task[family] = row
        kept += family[: instance.most_copies * rule.cycle // rule.means[family[0]] if rule.means[family[0]] else None]
    view = View(_unordered(instance, kept))
    row_in_view = row_of_task[kept]
    return Covering(view, Pricer(view, row_in_view), row_in_view, row_of_task, _exchanges(view, row_in_view))


def _unordered(instance: Instance, kept: list[int]) -> Instance:
    """Only these tasks, with only the rules that twins share."""
    part, size = copy(instance), len(kept)
    part.size, part.graph, part.partner, part.incompatible = size, Graph(size, ()), list(range(size)), [0] * size
    part.first, part.last, part.has_fixed, part.u_shaped = [0] * size, [NO_DEADLINE] * size, False, False
    part.kinds, part.copies = ([each[i] for i in kept] for each in (part.kinds, part.copies))
    part.time = instance.time.grouped([[task] for task in kept])
    part.resources = [limit._replace(values=tuple(limit.values[i] for i in kept)) for limit in instance.resources]
    return part


def _exchanges(view: View, rows: Array) -> Array:
    """For each row, the nearest of the earlier ones that it dominates. They keep the duals from jumping about."""
    times, first = view.tasks.times, np.unique(rows, return_index=True)[1]
    padded, pairs = (times.mean + np.sqrt(times.spread))[first], []
    for row in range(len(first)) if not view.instance.restricted else ():
        below = np.flatnonzero(padded[:row] <= padded[row])[::-1]
        nearest = below[np.unique(np.maximum.accumulate(padded[below]), return_index=True)[1]]
        pairs += [(other, row) for other in nearest[:_EXCHANGES_PER_ROW]]
    return np.array(pairs, int).reshape(-1, 2)
