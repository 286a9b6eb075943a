"""For given weights, find the loads whose weight most exceeds their risk, and so a cap that holds for all loads.

A table over the grid says the most that the remaining tasks can add to a load. It rounds times down, so it never says
too little. A depth-first search then tries the true loads that the table leaves open.

The pricing of `bbr` cannot do this job. Its tables have one dimension, room, since all loads that fit cost the same
there. Risk depends on a load's mean and on its variance, so these tables need both.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chanceline.compiled.bits import as_rows, has
from chanceline.compiled.jit import Array, inline, kernel, records
from chanceline.compiled.line import LineArrays, Loads
from chanceline.core.problem import Problem
from chanceline.least_cost.bounds import RiskGrid
from chanceline.least_cost.costs import assess

_PATIENCE = 30_000  # steps for the loads that start with one task
_CELLS_PER_WORK = 30


class Tables(NamedTuple):
    order: Array  # a precedence order
    ancestors: Array
    gain: Array  # by rank in the order, and cell: the most weight less risk that the tasks from there on can give
    mean_step: float
    variance_step: float
    weights: Array
    cap: float
    load: Array
    best: Array
    stack: Array


class Pricer:
    def __init__(self, problem: Problem, line: LineArrays, rows: int, columns: int) -> None:
        size = len(line.ancestors)
        self.line, self.grid = line, RiskGrid(line, rows, columns)
        self.loads: Loads = []  # those found to weigh more than the cap allows
        self.excess = 0.0  # no load outweighs its risk and caps by more
        self.exhaustive = True
        self._tables = Tables(
            np.array(problem.graph.order),
            as_rows([0] * size if problem.u_shaped else problem.graph.ancestors, size),
            np.empty((size + 1, rows, columns)),
            self.grid.mean_step * (1 + 1e-12),
            self.grid.variance_step * (1 + 1e-12),
            np.zeros(size),
            0.0,
            np.zeros(size + 1, np.int64),
            np.zeros(size + 1, np.int64),
            records(size + 1, rank="i8", size="i8", last="i8", mean="f8", variance="f8", weight="f8"),
        )

    def price(self, weights: Array, cap: float) -> Iterator[int]:
        """Update `loads`, `excess` and `exhaustive`. No weight may be negative."""
        tables, (rows, columns) = self._tables._replace(weights=weights, cap=cap), self.grid.shape
        gain = tables.gain
        gain[-1] = np.max([-risks - cap * copies for copies, risks in self.grid.risks.items()], axis=0)
        self.loads, self.excess, self.exhaustive = [], 0.0, True
        for rank in reversed(range(len(weights))):
            task = tables.order[rank]
            excess, size, steps = _best_load(self.line, tables, rank, _PATIENCE)
            self.excess, self.exhaustive = max(self.excess, excess), self.exhaustive and steps < _PATIENCE
            if size:
                self.loads.append(tables.best[:size].tolist())
            row = int(self.line.moments.mean[task] / tables.mean_step)
            column = int(self.line.moments.variance[task] / tables.variance_step)
            gain[rank] = gain[rank + 1]
            within = gain[rank, : max(rows - row, 0), : max(columns - column, 0)]
            np.maximum(within, gain[rank + 1, row:, column:] + weights[task], out=within)
            yield 200 + steps // 2 + rows * columns // _CELLS_PER_WORK


@inline
def _promise(tables: Tables, rank: int, mean: float, variance: float, weight: float) -> float:
    row, column = mean / tables.mean_step, variance / tables.variance_step
    if row >= tables.gain.shape[1] or column >= tables.gain.shape[2]:
        return -math.inf
    return weight + tables.gain[rank, int(row), int(column)]


@inline
def _leaves_a_gap(tables: Tables, first: int, rank: int, size: int) -> bool:
    """Whether a task that was passed over lies between the load and the task of this rank."""
    above, held = tables.ancestors[tables.order[rank]], 0
    for task in tables.order[first:rank]:
        if held < size and tables.load[held] == task:
            held += 1
        elif has(above, task):
            for k in range(held):
                if has(tables.ancestors[task], tables.load[k]):
                    return True
    return False


@kernel
def _best_load(line: LineArrays, tables: Tables, first: int, patience: int) -> tuple[float, int, int]:
    """Of the loads whose first task has this rank: a bound on the excess, the best one's size, and the steps."""
    best, best_size, steps, waiting = 0.0, 0, 0, 0
    task = tables.load[0] = tables.order[first]
    rank, size = first + 1, 1
    mean, variance, weight = line.moments.mean[task], line.moments.variance[task], tables.weights[task]
    at_most = _promise(tables, rank, mean, variance, weight)
    while steps < patience:
        steps += 1
        if rank == len(tables.order):
            cost, overload, copies = assess(line, tables.load[:size])
            if not overload and weight - cost - tables.cap * copies > best:
                best, best_size = weight - cost - tables.cap * copies, size
                for k in range(size):
                    tables.best[k] = tables.load[k]
        elif _promise(tables, rank, mean, variance, weight) > best:
            task = tables.order[rank]
            more = mean + line.moments.mean[task], variance + line.moments.variance[task], weight + tables.weights[task]
            taken = _promise(tables, rank + 1, *more)
            if taken > best and not _leaves_a_gap(tables, first, rank, size):
                other, waiting = tables.stack[waiting], waiting + 1
                other["rank"], other["size"], other["last"] = rank + 1, size + 1, task
                other["mean"], other["variance"], other["weight"] = more
                if taken > _promise(tables, rank + 1, mean, variance, weight):  # the better branch goes first
                    other["size"], other["last"] = size, tables.load[size - 1]
                    other["mean"], other["variance"], other["weight"] = mean, variance, weight
                    tables.load[size], size = task, size + 1
                    mean, variance, weight = more
            rank += 1
            continue
        if not waiting:
            return best, best_size, steps
        waiting -= 1
        other = tables.stack[waiting]
        rank, size = other["rank"], other["size"]
        mean, variance, weight = other["mean"], other["variance"], other["weight"]
        tables.load[size - 1] = other["last"]
    return at_most, best_size, steps
