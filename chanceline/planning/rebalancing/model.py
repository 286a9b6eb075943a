"""The CP-SAT model of the fewest moves.

The line is a row of slots: today's stations in their order, with a gap before, between and after them for new ones.
So a task stays exactly when it is in its own slot. Any number of stations may open in a gap, but the model has only a
few slots there. The last of them is a pool, which may stand for several stations and then keeps only their total
capacity. Times are rounded down. So no valid plan is lost, and whoever solves the model must check what it gives.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from chanceline.core.problem import Problem
from chanceline.models.cpsat.common import SquaredFit
from chanceline.models.tightening.deductions import needier_tasks

_FINEST = 2**16  # units in a cycle, or in a limit


class Slot:
    """`size` is the number of stations that it stands for, and `count` includes their copies."""

    def __init__(self, model: cp_model.CpModel, gap: int | None, most: int) -> None:
        self.gap = gap  # None for one of today's stations
        self.x: dict[int, Any] = {}  # whether each task is here
        self.is_open, self.is_pool = model.new_bool_var(""), model.new_int_var(0, int(most > 1), "")
        self.size: Any = self.is_open
        if most > 1:
            self.size = model.new_int_var(0, most, "")
            model.add(self.size == self.is_open).only_enforce_if(~self.is_pool)
            model.add(self.size >= self.is_open + self.is_pool)
            model.add_implication(self.is_pool, self.is_open)
        self.count = self.size

    def sum(self, values: Sequence[int]) -> Any:
        return cp_model.LinearExpr.weighted_sum(list(self.x.values()), [values[task] for task in self.x])


class MovesModel:
    """`gaps` has the number of slots in each gap. `poll` is called often while the model is built."""

    def __init__(
        self, problem: Problem, today: list[list[int]], stations: int, gaps: Sequence[int], poll: Callable[[], None]
    ) -> None:
        self.problem, self.stations, self._poll = problem, stations, poll
        self.native = model = cp_model.CpModel()
        self.slots: list[Slot] = []
        self.home: dict[int, int] = {}
        for gap, size in enumerate(gaps):
            opened = [Slot(model, gap, stations if k == size - 1 else 1) for k in range(size)]
            for earlier, later in pairwise(opened):
                model.add_implication(later.is_open, earlier.is_open)
            self.slots += opened
            if gap < len(today):
                self.home |= dict.fromkeys(today[gap], len(self.slots))
                self.slots.append(Slot(model, None, 1))
        self._slot_of = [self._assign_once(task) for task in range(len(problem.tasks))]
        self._keep_precedence()
        self._count_copies()
        self._finish_in_time()
        self._keep_load_rules()
        self._keep_placement_rules()
        model.add(sum(slot.count for slot in self.slots) <= stations)
        self.moves = sum(~self.slots[home].x[task] for task, home in self.home.items())
        model.minimize(self.moves)

    def cut_off(self, load: Sequence[int]) -> None:
        """Forbid a load that only rounding let through, unless a task joins it that brings more copies."""
        needier = needier_tasks(self.problem, load)
        for slot in self.slots:
            self.native.add_bool_or([slot.is_pool, *(slot.x[i] for i in needier), *(~slot.x[i] for i in load)])

    def _assign_once(self, task: int) -> Any:
        self._poll()
        for slot in self.slots:
            slot.x[task] = self.native.new_bool_var("")
            self.native.add_implication(slot.x[task], slot.is_open)
        places, index = [slot.x[task] for slot in self.slots], self.native.new_int_var(0, len(self.slots) - 1, "")
        self.native.add_exactly_one(places)
        self.native.add_map_domain(index, places)
        return index

    def _keep_precedence(self) -> None:
        model, slot = self.native, self._slot_of
        returns = [model.new_int_var(0, int(self.problem.u_shaped), "") for _ in slot]
        for before, after in self.problem.graph.arcs:
            model.add_implication(returns[before], returns[after])
            model.add(slot[before] <= slot[after]).only_enforce_if(~returns[after])
            model.add(slot[before] >= slot[after]).only_enforce_if(returns[before])

    def _count_copies(self) -> None:
        model, copies = self.native, self.problem.copies_needed
        for slot in self.slots if max(copies) > 1 else ():
            needed, slot.count = (model.new_int_var(0, self.stations, "") for _ in range(2))
            model.add_max_equality(needed, [slot.size, *(copies[i] * x for i, x in slot.x.items() if copies[i] > 1)])
            model.add(slot.count >= needed)
            model.add(slot.count == needed).only_enforce_if(~slot.is_pool)

    def _finish_in_time(self) -> None:
        for time in self.problem.time.binding:
            fit = SquaredFit(self.problem, time)
            shares = time.relaxation.shares(_FINEST, max(self.problem.copies_needed))
            for number, slot in enumerate(self.slots):
                self._poll()
                fit.add(self.native, slot.sum, slot.count, number, ~slot.is_pool)
                if time.has_margin:
                    self.native.add(slot.sum(shares) <= _FINEST * slot.count)

    def _keep_load_rules(self) -> None:
        model, problem = self.native, self.problem
        limits = [[value * _FINEST // max(limit.bound, 1) for value in limit.values] for limit in problem.resources]
        for slot in self.slots:
            self._poll()
            for a, b in problem.apart:
                model.add_bool_or([slot.is_pool, ~slot.x[a], ~slot.x[b]])
            for values in limits:
                model.add(slot.sum(values) <= _FINEST * slot.size)
            if has := {kind: model.new_bool_var("") for kind in problem.kinds(slot.x)}:
                model.add(sum(has.values()) <= min(problem.machines_per_station, len(has)) * slot.size)
                for task in problem.machines:
                    model.add_implication(slot.x[task], has[problem.machines[task]])

    def _keep_placement_rules(self) -> None:
        model = self.native
        for a, b in self.problem.together:
            model.add(self._slot_of[a] == self._slot_of[b])
        before: Any = 0
        for slot in self.slots if self.problem.fixed else ():
            after = model.new_int_var(0, self.stations, "")
            model.add(after == before + slot.size)
            for task, window in self.problem.fixed.items():
                model.add(after > window.start).only_enforce_if(slot.x[task])
                model.add(after - slot.size < min(window.stop, self.stations)).only_enforce_if(slot.x[task])
            before = after
