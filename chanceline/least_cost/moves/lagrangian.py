"""A Lagrangian bound on the moves, which leaves one knapsack for each station.

The line is a row of slots: today's stations at the odd places, and a gap for new ones before, between and after them.
Two kinds of constraint get multipliers: that each task is placed once, and that no task is in an earlier slot than its
predecessor. Together they give each task a worth in each slot. A load's profit is its worth less its moves. So the
tasks that are left need at least their worth in moves, less the greatest profits of the stations that are left.

Any multipliers give a bound. Subgradient steps with momentum find good ones.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from chanceline.compiled.jit import Array, kernel
from chanceline.compiled.line import LineArrays, Loads
from chanceline.compiled.station_time import fitting_moments
from chanceline.least_cost.moves.knapsack import Knapsack, best_load, new_knapsack

MARGIN = 1e-6  # more than rounding can add to a bound
_MOMENTUM = 0.5
_ARC_STEP = 0.025  # as a part of the step for tasks
_SHARE_STEP = 35.0  # likewise, for the price of time that all tasks have in common
_COOLING = 5  # the first step over the last
_MEMORY = 25  # steps, of the running mean
_SOFTNESS = 2.0  # in steps: the profit above the going rate at which a slot is used once
_STEP_WORK = 2_000  # stands for the time that Python takes


class Prices(NamedTuple):
    worth: Array  # by slot and task
    profit: Array  # likewise: the worth, less 1 if the task is away from home there
    best: Array  # by slot: no load has more profit
    caps: Array  # by today's stations passed and by stations left: the most profit that those can have

    def backwards(self) -> "Prices":
        best = self.best[::-1].copy()
        return Prices(self.worth[::-1].copy(), self.profit[::-1].copy(), best, _caps(best, self.caps.shape[1] - 1))


def no_prices() -> Prices:
    return Prices(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0), np.zeros((0, 0)))


def _caps(best: Array, stations: int) -> Array:
    """Each of today's stations counts once, and a gap any number of times."""
    today = len(best) // 2
    profits = np.zeros((today + 1, max(today, stations)))
    profits[:, :today] = np.triu(np.tile(best[1::2], (today + 1, 1)))
    gaps = np.maximum.accumulate(best[::-2])[::-1]
    profits = -np.sort(-np.maximum(profits, gaps[:, None]))[:, :stations]
    return np.column_stack([np.zeros(today + 1), profits.cumsum(axis=1)])


class Lagrangian:
    """`prices` are the best so far, and `bound` is theirs for a plan on at most `stations`."""

    def __init__(self, line: LineArrays, today: Loads, stations: int) -> None:
        self._line = line = line._replace(moments=fitting_moments(line.times, line.moments))
        size, slots = len(line.ancestors), 2 * len(today) + 1
        self._stations, self._away = stations, np.zeros((slots, size))
        for number, load in enumerate(today):
            self._away[:, load] = 1
            self._away[2 * number + 1, load] = 0
        self._knapsack = new_knapsack(line)
        self._chosen = np.zeros((slots, size))  # whether each slot's best load has each task
        self._tasks = np.zeros(size)
        self._arcs = np.zeros((slots, 0 if line.u_shaped else len(line.successors.items)))
        self.prices, self.bound = no_prices(), 0.0

    def improve(self, steps: int, first_step: float) -> Iterator[int]:
        """The multipliers swing about the best ones, so it is their running mean that gives the bound."""
        line, share, tasks, arcs = self._line, self._knapsack.share, self._tasks.copy(), self._arcs.copy()
        task_trend, arc_trend, uses = np.zeros_like(tasks), np.zeros_like(arcs), np.zeros(len(arcs))
        for number, step in enumerate(np.geomspace(first_step, first_step / _COOLING, steps), 1):
            best = (yield from self._fill(tasks, arcs))[2]
            _share_out(best, self._stations, uses, _SOFTNESS * step)
            placed = (self._chosen * uses[:, None]).cumsum(axis=0)
            task_trend += (1 - _MOMENTUM) * (1 - placed[-1] - task_trend)
            tasks += step * (task_trend + _SHARE_STEP * share * (share @ task_trend) / (share @ share or 1))
            _step_arcs(line, placed, arc_trend, arcs, step * _ARC_STEP)
            self._tasks += (tasks - self._tasks) / _MEMORY
            self._arcs += (arcs - self._arcs) / _MEMORY
            if number % _MEMORY == 0:
                worth, profit, best = yield from self._fill(self._tasks, self._arcs)
                caps = _caps(best, self._stations)
                if (bound := float(self._tasks.sum() - caps[0, -1])) > self.bound:
                    self.bound, self.prices = bound, Prices(worth, profit, best, caps)

    def _fill(self, tasks: Array, arcs: Array) -> Generator[int, None, tuple[Array, Array, Array]]:
        """Solve each slot's knapsack. Gives the first three fields of `Prices`."""
        worth, best = np.empty_like(self._away), np.zeros(len(arcs))
        _fill_worth(self._line, tasks, arcs, worth)
        profit = worth - self._away
        work = _fill_slots(self._line, self._knapsack, profit, best, self._chosen)
        yield _STEP_WORK + (work + arcs.size + worth.size) // 8
        return worth, profit, best


@kernel
def _share_out(best: Array, stations: int, uses: Array, soft: float) -> None:
    """Give the stations to the slots by their profit. Giving all to the very best would make the steps swing."""
    low, high = -soft, max(best)
    for _ in range(20):
        rate = (low + high) / 2
        for slot in range(len(best)):
            uses[slot] = min(max(best[slot] - rate, 0.0) / soft, 1 if slot % 2 else stations)
        low, high = (rate, high) if uses.sum() > stations else (low, rate)


@kernel
def _fill_worth(line: LineArrays, tasks: Array, arcs: Array, worth: Array) -> None:
    """`arcs[slot]` has the multipliers against a task at or before that slot whose predecessor is after it."""
    for slot in range(len(worth) - 1, -1, -1):
        for task in range(len(tasks)):
            worth[slot, task] = worth[slot + 1, task] if slot + 1 < len(worth) else tasks[task]
        for task in range(len(tasks) if arcs.shape[1] else 0):
            for arc in range(line.successors.start[task], line.successors.start[task + 1]):
                worth[slot, task] += arcs[slot, arc]
                worth[slot, line.successors.items[arc]] -= arcs[slot, arc]


@kernel
def _step_arcs(line: LineArrays, placed: Array, trend: Array, arcs: Array, step: float) -> None:
    for slot in range(len(arcs) if arcs.shape[1] else 0):
        for task in range(placed.shape[1]):
            for arc in range(line.successors.start[task], line.successors.start[task + 1]):
                early = min(max(placed[slot, line.successors.items[arc]] - placed[slot, task], -2), 2)
                trend[slot, arc] += (1 - _MOMENTUM) * (early - trend[slot, arc])
                arcs[slot, arc] = max(arcs[slot, arc] + step * trend[slot, arc], 0.0)


@kernel
def _fill_slots(line: LineArrays, knapsack: Knapsack, profit: Array, best: Array, chosen: Array) -> int:
    """Gives the work done."""
    work = 0
    for slot in range(len(best)):
        best[slot], done = best_load(line, knapsack, profit[slot], chosen[slot])
        work += done
    return work
