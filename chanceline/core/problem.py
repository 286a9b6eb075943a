"""A line as solvers, checkers and polishers see it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.fit_rule import FitRule
from chanceline.core.graph import Graph
from chanceline.core.numbers import decimal_text
from chanceline.core.task import Task, TaskId


class Problem:
    """A task is its position in `tasks`. Get a line's problem from `problem_of`."""

    def __init__(
        self, tasks: Sequence[Task], precedence: Sequence[tuple[str, str]], cycle_time: Fraction, z: Fraction
    ) -> None:
        self.tasks, self.precedence, self.cycle_time, self.z = tasks, precedence, cycle_time, z
        self.positions = {task.id: position for position, task in enumerate(tasks)}
        self.graph = Graph(len(tasks), ((self.positions[a], self.positions[b]) for a, b in precedence))
        self.varies = any(task.variance for task in tasks)

    def position(self, task_id: TaskId) -> int:
        if str(task_id) not in self.positions:
            raise InputError(f"{task_id} is not a task of this line.{did_you_mean(str(task_id), self.positions)}")
        return self.positions[str(task_id)]

    def loads(self, plan: Iterable[Iterable[TaskId]]) -> list[list[int]]:
        return [[self.position(task) for task in load] for load in plan]

    @cached_property
    def fit_rule(self) -> FitRule:
        return FitRule.of(self.cycle_time, self.z, [t.mean for t in self.tasks], [t.variance for t in self.tasks])

    @cached_property
    def digest(self) -> str:
        """Identifies the problem, whatever the order of its rows. Stored files hold it, so it must never change."""
        tasks = sorted((t.id, decimal_text(t.mean), decimal_text(t.variance)) for t in self.tasks)
        content = [decimal_text(self.cycle_time), decimal_text(self.z), tasks, sorted(self.precedence)]
        return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()
