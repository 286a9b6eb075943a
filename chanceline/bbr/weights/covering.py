"""What the set-covering LP has a constraint for: each task, or each family of twins."""

from dataclasses import dataclass

import numpy as np

from chanceline.bbr.weights.pricing import Pricer
from chanceline.compiled.bits import as_flags, as_rows
from chanceline.compiled.jit import Array
from chanceline.compiled.line import View

_EXCHANGES_PER_ROW = 3


@dataclass(frozen=True)
class Covering:
    view: View  # the tasks that pricing makes loads of
    pricer: Pricer
    row_in_view: Array  # the LP's row for each of those
    row_of_task: Array  # and for each task of the base view
    exchanges: Array  # pairs of rows: the first fits wherever the second does, so it need not weigh more

    @property
    def size(self) -> int:
        return int(self.row_in_view.max()) + 1


def by_task(view: View) -> Covering:
    return Covering(view, Pricer(view), np.arange(view.size), view.order.argsort(), np.zeros((0, 2), int))


def by_family(base: View) -> Covering:
    """Without precedence and pairs kept apart, twins weigh the same, and pricing needs only a station's worth."""
    rows, kept = dict[tuple[int, ...], list[int]](), []
    for task in range(base.size):
        rows.setdefault(base.needs(task), []).append(task)
    row_of_task = np.zeros(base.size, int)
    for row, family in enumerate(rows[own] for own in sorted(rows)):
        row_of_task[family] = row
        kept += family[: base.most_alike(family[0])]
    view = View(base.problem, [base.parts[task] for task in kept], loose=True)
    row_in_view = row_of_task[kept]
    return Covering(view, Pricer(view, row_in_view), row_in_view, row_of_task, _exchanges(view, row_in_view))


def _exchanges(view: View, rows: Array) -> Array:
    """For each row, the nearest of the earlier ones that it dominates. They keep the duals from jumping about."""
    first, pairs = np.unique(rows, return_index=True)[1].tolist(), []
    covers = as_flags(as_rows([view.time.covering[task] for task in first], view.size), view.size)[:, first] > 0
    for row in range(len(first)) if not view.restricted else ():
        below = covers[:row, row].copy()
        for _ in range(_EXCHANGES_PER_ROW):
            if below.any():
                pairs.append((nearest := np.flatnonzero(below)[-1], row))
                below &= ~covers[:row, nearest]
                below[nearest] = False
    return np.array(pairs, int).reshape(-1, 2)
