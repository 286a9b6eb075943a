"""Asking a solver whether a model has a solution with its `x` fixed to a plan, and what stands in the way."""

import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from chanceline.models.backends.matrix import optimum
from chanceline.models.backends.request import Request, Row
from chanceline.models.exact.mip import PyomoModel

Place = tuple[str, int]  # a task's id, and a station from 1
_SLIVER = 0.01  # of a task: far more than a solver's tolerance


class Constraint(NamedTuple):
    family: str  # its name without the indices; empty if it has none
    places: frozenset[Place]  # those of the `x` in it


class Probe:
    """`constraints` lists those of the model. Raises TimeoutError once `seconds` have passed since it was made."""

    constraints: list[Constraint]

    def __init__(self, model: Any, seconds: float) -> None:
        self._model, self._deadline = model, time.monotonic() + seconds
        self._x = {(task, int(station)): variable for (task, station), variable in model.places.x.items()}

    def cost(self, chosen: Collection[Place], only: Iterable[int] | None = None) -> float | None:
        """The least objective with `x` 1 at these places and 0 elsewhere, or None if the model has no such solution.

        With `only`, the model keeps just those of its constraints, and no objective.
        """
        seconds = self._seconds_left()
        return None if self.barred(chosen) else self._solve(chosen, only, seconds)

    def can_split(self, chosen: Collection[Place], place: Place) -> bool:
        """Whether the model lets only a part of a task be at this place, with every other task where it is chosen."""
        return False

    def barred(self, chosen: Collection[Place]) -> list[Place]:
        """The places at which `x` is missing, or has bounds that keep it from its value."""
        limits = {place: self._limits(variable) for place, variable in self._x.items()}
        outside = (place for place, (lower, upper) in limits.items() if not lower <= (place in chosen) <= upper)
        return sorted([*(place for place in chosen if place not in limits), *outside])

    def _seconds_left(self) -> float:
        if (seconds := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return seconds

    def _limits(self, variable: Any) -> tuple[float, float]:
        raise NotImplementedError

    def _solve(self, chosen: Collection[Place], only: Iterable[int] | None, seconds: float) -> float | None:
        raise NotImplementedError


def probe_of(model: Any, seconds: float) -> Probe:
    """For what `modelling.solver_model` gives."""
    return (_PyomoProbe if isinstance(model, PyomoModel) else _CpSatProbe)(model, seconds)


class _PyomoProbe(Probe):
    def __init__(self, model: PyomoModel, seconds: float) -> None:
        super().__init__(model, seconds)
        self._matrix = matrix = model.matrix
        self._whole = matrix.request("scip", {}, 1, seconds)  # SCIP takes any model. `_optimum` picks the solver.
        self._rows = list(self._whole.rows()) if self._whole else []
        columns = {matrix.column_of(variable): place for place, variable in self._x.items()}
        self._places = {column: place for column, place in columns.items() if column is not None}
        self.constraints = [
            Constraint(
                constraint.parent_component().name,
                frozenset(self._places[column] for column in row.columns if column in self._places),
            )
            for constraint, row in zip(matrix.constraints, self._rows, strict=False)
        ]

    def can_split(self, chosen: Collection[Place], place: Place) -> bool:
        variable = self._x[place]
        if self._whole is None or variable.is_integer() or variable.fixed:
            return False
        limits = {each: (float(each in chosen),) * 2 for each in self._x if each[0] != place[0]}
        limits[place] = _SLIVER, 1 - _SLIVER
        columns = [
            (0.0, *limits.get(self._places.get(column, ("", 0)), (lower, upper)), is_integer)
            for column, (_, lower, upper, is_integer) in enumerate(self._whole.columns)
        ]
        return self._optimum(self._whole._replace(columns=columns, seconds=self._seconds_left())) is not None

    def _limits(self, variable: Any) -> tuple[float, float]:
        if variable.fixed:
            return variable.value, variable.value
        lower, upper = variable.bounds
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    def _solve(self, chosen: Collection[Place], only: Iterable[int] | None, seconds: float) -> float | None:
        if self._whole is None:
            return None
        known = {column: float(place in chosen) for column, place in self._places.items()}
        columns = [
            (cost * (only is None), known.get(column, lower), known.get(column, upper), is_integer)
            for column, (cost, lower, upper, is_integer) in enumerate(self._whole.columns)
        ]
        request: Request = self._whole._replace(columns=columns, seconds=seconds)
        if only is not None or request.nonlinear:
            request = request.with_rows(
                _evaluated(self._rows if only is None else [self._rows[k] for k in only], known)
            )
        values = self._optimum(request)
        return None if values is None else self._matrix.sense * self._matrix.cost(values)

    def _optimum(self, request: Request) -> list[float] | None:
        return optimum(request._replace(solver=self._model.solver if request.nonlinear else "highs", logs=False))


def _evaluated(rows: list[Row], known: dict[int, float]) -> list[Row]:
    """The rows, with a number in place of each nonlinear part that the `known` columns settle.

    The square-root model is then linear, so HiGHS can test it.
    """
    values = defaultdict(float, known)
    for row in rows:  # such as the one that sums a station's deviations
        open_terms = [(column, factor) for column, factor in row.terms if column not in known]
        if row.lower == row.upper and not row.nonlinear and len(open_terms) == 1:
            ((column, factor),) = open_terms
            values[column] = 0
            values[column] = (row.lower - row.at(values)) / factor

    def evaluated(row: Row) -> Row:
        if not (row.nonlinear and values.keys() >= set(row.nonlinear.columns)):
            return row
        try:
            part = row._replace(terms=[]).at(values)
        except ValueError:  # the root of a negative number
            return row
        return Row(row.lower - part, row.terms, row.upper - part)

    return list(map(evaluated, rows))


class _CpSatProbe(Probe):
    """Imports OR-Tools only once it is needed."""

    def __init__(self, model: Any, seconds: float) -> None:
        from chanceline.models.cpsat.solver import variables_in

        super().__init__(model, seconds)
        places = {variable.index: place for place, variable in self._x.items()}
        self.constraints = [
            Constraint(each.name.partition("(")[0], frozenset(places[k] for k in variables_in(each) if k in places))
            for each in model.native.proto.constraints
        ]

    def _limits(self, variable: Any) -> tuple[float, float]:
        domain = list(self._model.native.proto.variables[variable.index].domain)
        return domain[0], domain[-1]

    def _solve(self, chosen: Collection[Place], only: Iterable[int] | None, seconds: float) -> float | None:
        from ortools.sat.python import cp_model

        from chanceline.models.cpsat.common import new_solver, solve_until

        whole = self._model.native
        m = whole.clone()
        if only is not None:
            m.clear_objective()
            m.proto.constraints.clear()
            m.proto.constraints.extend([whole.proto.constraints[k] for k in only])
        for place, variable in self._x.items():
            m.add(m.get_int_var_from_proto_index(variable.index) == int(place in chosen))
        solver = new_solver(1, {"log_search_progress": "false"})
        status = solve_until(lambda: time.monotonic() > self._deadline, solver, m)
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            raise TimeoutError
        return solver.objective_value if status == cp_model.OPTIMAL else None
