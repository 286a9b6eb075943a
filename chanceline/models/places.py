"""The variables that put a task at a station, in a model of ours or of a user's."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

from chanceline.core.errors import InputError, listing
from chanceline.core.problem import Problem


class Places:
    """`x` maps a task's id and a station, from 1, to a binary variable."""

    def __init__(self, problem: Problem, x: Any) -> None:
        keys: list[Any] = list(x.keys()) if hasattr(x, "keys") else [None]
        for key in keys:
            i, j = key if isinstance(key, tuple) and len(key) == 2 else (None, None)
            if i not in problem.positions or not isinstance(j, Integral) or int(j) < 1:
                raise InputError(
                    f"The model's x has the index {key!r}. Index it by a task's id, which is text, and a station "
                    f"from 1, like x[{problem.tasks[0].id!r}, 1]."
                )
        if missing := problem.positions.keys() - {i for i, _ in keys}:
            raise InputError(f"The model has no x for these tasks: {listing(sorted(missing))}. Is it of another line?")
        self._variables = [(problem.positions[i], j, x[i, j]) for i, j in keys]
        self.stations = range(1, max(j for _, j in keys) + 1)

    def loads(self, value: Callable[[Any], float | None]) -> list[list[int]]:
        """Each station's tasks, by position, in a solution."""
        loads: list[list[int]] = [[] for _ in self.stations]
        for task, j, variable in self._variables:
            if (value(variable) or 0) > 0.5:
                loads[j - 1].append(task)
        return loads
