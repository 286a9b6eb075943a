"""Prove that no station can weigh more than a cap. This is all the search that a proof by weights needs.

Everything is in integers, and nothing comes from `bbr`. docs/certificates.md gives the argument for each step.
"""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, permutations
from typing import NamedTuple

import numpy as np

from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of
from chanceline.core.problem import Problem
from chanceline.core.relaxation import Relaxation

_CYCLE = 2**28  # a station's time in the units of the bounds, whose sums then stay below 2**59
_RANGES = 64
_MOST_COLUMNS, _MOST_CELLS = 2**14, 2**23


class Weighing(NamedTuple):
    """The claim that no station weighs more than `cap` times its copies. Weights go by position in the line."""

    weights: list[int]
    cap: int

    def rules_out(self, stations: int) -> bool:
        return sum(self.weights) > stations * self.cap

    def scaled_to(self, cap: int, copies: int = 1) -> "Weighing":
        """Still true for stations of up to so many copies: a load that was below the least excess stays below it."""
        if cap >= self.cap:
            return self
        return Weighing([weight * (cap * copies + 1) // (self.cap * copies + 1) for weight in self.weights], cap)

    def smallest(self, stations: int, copies: int = 1) -> "Weighing":
        """About the smallest numbers that still rule out so many stations."""
        cap = 1
        while cap < self.cap and not self.scaled_to(cap, copies).rules_out(stations):
            cap += 1 + cap // 50
        return self.scaled_to(cap, copies)

    def loosest(self, stations: int) -> "Weighing":
        """The largest cap that still rules out so many stations, which is the easiest one to prove."""
        return Weighing(self.weights, (sum(self.weights) - 1) // stations) if stations else self


def heavier_load(line: Line, weights: Sequence[int], cap: int, deadline: float) -> list[int] | None:
    """A load that may be a station and weighs more than `cap` times its copies, or None if there is none.

    Tasks go by position, and no weight is negative. Raises TimeoutError once `time.monotonic()` passes `deadline`.
    """
    problem = problem_of(line)
    sharing = Sharing(problem)
    for copies in sorted(set(problem.copies_needed)):
        if load := _Search(problem, sharing, copies, weights, cap * copies + 1, deadline).find():
            return list(members(load))
    return None


class Sharing:
    """Which tasks must share a station, and which cannot. Each list holds a bit set for each task.

    `before[i]` holds the tasks that are never at a later station than task i, itself included, and `after[i]` those
    that are never at an earlier one. So a task that is before one task of a station and after another is at that
    station too. `barred[i]` holds tasks that never share a station with task i.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, graph = problem, problem.graph
        self.before = [1 << task for task in range(graph.size)]
        self.after = list(self.before)
        if not problem.u_shaped:  # on a U, a task's successor may be at any station
            self.before = [own | others for own, others in zip(self.before, graph.ancestors, strict=True)]
            self.after = [own | others for own, others in zip(self.after, graph.descendants, strict=True)]
        for a, b in problem.together:
            self._link(a, b)
            self._link(b, a)
        self.barred = list(problem.incompatible)
        for (a, own), (b, other) in permutations(problem.fixed.items(), 2):
            if own.stop <= other.start or other.stop <= own.start:
                self.barred[a] |= 1 << b

    def allows(self, load: int, barred: int) -> bool:
        """Whether a load keeps the rules, time aside. `barred` holds what its tasks bar."""
        problem = self._problem
        return (
            not load & barred
            and not (problem.machines and len(problem.kinds(members(load))) > problem.machines_per_station)
            and all(resource.holds(members(load)) for resource in problem.resources)
        )

    def _link(self, first: int, second: int) -> None:
        """Note that `first` is never at a later station than `second`."""
        earlier, later = self.before[first], self.after[second]
        for task in members(later):
            self.before[task] |= earlier
        for task in members(earlier):
            self.after[task] |= later


class _Search:
    """For a load that has exactly so many copies, and weighs `goal` or more. Loads are bit sets, and 0 is none."""

    def __init__(
        self, problem: Problem, sharing: Sharing, copies: int, weights: Sequence[int], goal: int, deadline: float
    ) -> None:
        self.sharing, self.weights, self.goal, self.deadline = sharing, weights, goal, deadline
        self.problem, self.copies = problem, copies
        # These only prune: each load gets the real test.
        self.relaxations = [replace(rule, cycle=rule.cycle * copies) for rule in problem.time.relaxations]
        self.tasks = [task for task, needed in enumerate(problem.copies_needed) if needed <= copies]
        self.neediest = {task for task in self.tasks if problem.copies_needed[task] == copies}  # a load holds one

    def find(self) -> int:
        if sum(self.weights[task] for task in self.tasks) < self.goal:
            return 0
        if any(all(self._overloads(rule, task) for task in self.tasks) for rule in self.relaxations):
            return 0
        rule = min(self.relaxations, key=self._most_weight) if self.problem.products else self.relaxations[0]
        rule = rule.rounded(_CYCLE, 1)  # a load that fits has sum(means) + sqrt(sum(spreads)) <= _CYCLE
        for low, high in pairwise(_CYCLE * k**2 // _RANGES**2 for k in range(_RANGES + 1)):
            if low**2 > sum(rule.spreads):
                break
            # If r = sqrt(sum(spreads)) is in [low, high], then (r - low) * (r - high) <= 0. That makes the rule linear.
            sizes = [(low + high) * mean + spread for mean, spread in zip(rule.means, rule.spreads, strict=True)]
            if load := self._within(sizes, (low + high) * _CYCLE - low * high):
                return load
        return 0

    def _most_weight(self, rule: Relaxation) -> float:
        """About what a station can weigh if tasks may be split. The relaxation with the least prunes best."""
        shares, room, weight = rule.shares(_CYCLE), _CYCLE, 0
        for task in sorted(self.tasks, key=lambda i: -self.weights[i] / (shares[i] + 1)):
            if shares[task] > room:
                return weight + self.weights[task] * room / shares[task]
            room, weight = room - shares[task], weight + self.weights[task]
        return weight

    def _overloads(self, rule: Relaxation, task: int) -> bool:
        """Whether goal / weight times the task is too much. If so for each task, then for any mix: sqrt is concave."""
        weight = self.weights[task]
        slack = rule.cycle * weight - rule.means[task] * self.goal  # times the weight, to stay in integers
        return not weight or slack < 0 or rule.spreads[task] * self.goal * weight > rule.spread_scale * slack**2

    def _within(self, sizes: list[int], room: int) -> int:
        """A depth-first search among the loads whose sizes add up to at most `room`."""
        one, *others = self.problem.time.binding  # the first product's sums are kept as the load grows
        (rule, deviations, shared), weights, sharing = one.rule, self.weights, self.sharing
        order = sorted(self.tasks, key=lambda i: sizes[i] // weights[i] if weights[i] else room)
        order.sort(key=lambda i: i not in self.neediest)  # so that each load starts with one of them
        passed = list(accumulate((1 << task for task in order), initial=_all_but(order, len(sizes))))
        unit = self.goal // min(_MOST_COLUMNS, _MOST_CELLS // len(order)) + 1
        least = _least_sizes([(-(-weights[i] // unit), sizes[i]) for i in order], -(-self.goal // unit), room)

        # Each entry is a load that may still take tasks from order[first:], with the weight it lacks and its room.
        stack = [(0, 0, 0, 0, 0, 0, 0, 0, self.goal, room)]
        while stack:
            if time.monotonic() >= self.deadline:
                raise TimeoutError
            first, load, barred, before, after, mean, spread, common, lack, room = stack.pop()
            if lack <= 0:
                if self.problem.fits(list(members(load))):
                    return load
                continue
            for k in range(first, len(order) if load else len(self.neediest)):
                task = order[k]
                if least[k][-(-lack // unit)] > room:
                    break
                if (load | barred) >> task & 1:
                    continue
                if sizes[task] + least[k + 1][max(0, -((weights[task] - lack) // unit))] > room:
                    continue
                # The task brings along all that then lie between two of the load, so none may have been passed over.
                new_before, new_after = before | sharing.before[task], after | sharing.after[task]
                taken = new_before & new_after & ~load
                if taken & passed[k]:
                    continue
                new_barred, new_lack, new_room = barred, lack, room
                new_mean, new_spread, new_common = mean, spread, common
                for i in members(taken):
                    new_barred |= sharing.barred[i]
                    new_mean, new_spread = new_mean + rule.means[i], new_spread + rule.spreads[i]
                    new_common += deviations[i]
                    new_lack, new_room = new_lack - weights[i], new_room - sizes[i]
                grown = load | taken
                fits = new_room >= 0 and rule.holds(new_mean, new_spread + shared * new_common**2, self.copies)
                if fits and others:
                    fits = all(other.fits(members(grown), self.copies) for other in others)
                if fits and sharing.allows(grown, new_barred):
                    sums = new_mean, new_spread, new_common
                    stack.append((k + 1, load, barred, before, after, mean, spread, common, lack, room))
                    stack.append((k + 1, grown, new_barred, new_before, new_after, *sums, new_lack, new_room))
                    break
        return 0


def _all_but(tasks: Iterable[int], size: int) -> int:
    return (1 << size) - 1 - sum(1 << task for task in tasks)


def _least_sizes(items: list[tuple[int, int]], goal: int, room: int) -> list[memoryview]:
    """A knapsack table: [k][w] is the least size at which items[k:] weigh w or more, or room + 1 if that is less."""
    table = np.full((len(items) + 1, goal + 1), room + 1, np.int64)
    table[:, 0] = 0
    for k in reversed(range(len(items))):
        weight, size = min(items[k][0], goal), min(items[k][1], room + 1)
        table[k, :weight] = size
        table[k, weight:] = table[k + 1, : goal + 1 - weight] + size
        np.minimum(table[k], table[k + 1], out=table[k])
    return [row.data for row in table]
