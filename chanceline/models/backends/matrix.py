"""A Pyomo model as plain arrays, for the process that solves it."""

import math
import time
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core import expr
from pyomo.core.expr.numvalue import is_fixed
from pyomo.repn import generate_standard_repn

from chanceline.core.errors import InputError
from chanceline.models.backends import process
from chanceline.models.backends.request import Message, Nonlinear, Polynomial, Request
from chanceline.models.data import Poll
from chanceline.models.options import Native, wants_log
from chanceline.models.solvers import QUADRATIC, ROOT, find_solver, require_takes

TOLERANCE = 1e-9  # for a row whose variables are all fixed
WHOLE = 0.01  # how far an integer variable may be from a whole number


class Matrix:
    """Constraints may be added to the model between requests. A model with no objective asks for any solution."""

    def __init__(self, model: pyo.ConcreteModel, poll: Poll) -> None:
        if any(True for _ in model.component_data_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True)):
            raise InputError("The model has an SOS or a logical constraint. Write it as linear constraints.")
        self._model, self._poll = model, poll
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._seen: set[Any] = set()
        self._starts, self._indices, self._values = array("i"), array("i"), array("d")
        self._lower, self._upper = array("d"), array("d")
        self._nonlinear: dict[int, Nonlinear] = {}
        self.constraints: list[Any] = []  # by row
        self._impossible = False
        self._read_objective()
        self._read_new_rows()

    @property
    def size(self) -> dict[str, int]:
        return {
            "variables": len(self._variables),
            "binaries": sum(variable.is_binary() for variable in self._variables),
            "rows": len(self._starts),
            "nonzeros": len(self._values) + sum(len(set(row.columns)) for row in self._nonlinear.values()),
        }

    @property
    def has_root(self) -> bool:
        return any(row.roots for row in self._nonlinear.values())

    def column_of(self, variable: Any) -> int | None:
        """None if the variable is fixed, or in no constraint."""
        return self._columns.get(id(variable))

    def require_taken_by(self, solver: str) -> None:
        self._read_new_rows()
        if self._nonlinear:
            row = max(self._nonlinear, key=lambda row: bool(self._nonlinear[row].roots))
            require_takes(solver, ROOT if self.has_root else QUADRATIC, f"The constraint {self.constraints[row].name}")

    def request(
        self, solver: str, native: Native, threads: int, seconds: float, zeros: Iterable[Any] = ()
    ) -> Request | None:
        """With the variables `zeros` held at 0. None if it plainly has no solution."""
        self.require_taken_by(solver)
        columns, closed = [], set(map(id, zeros))
        for column, variable in enumerate(self._variables):
            self._poll()
            lower, upper = _limits(*variable.bounds)
            if variable.fixed:
                lower, upper = max(lower, variable.value), min(upper, variable.value)
            if id(variable) in closed:
                upper = 0
            columns.append((self._costs.get(column, 0.0), lower, upper, variable.is_integer()))
        if self._impossible or any(lower > upper for _, lower, upper, _ in columns):
            return None
        rows = self._lower, self._upper, self._starts, self._indices, self._values
        return Request(columns, *rows, self._nonlinear, solver, native, int(threads), seconds, wants_log())

    def load(self, values: Sequence[float]) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self._variables, values, strict=True):
            if variable.is_integer() and abs(value - round(value)) > WHOLE:
                raise InputError(
                    "The solver split a task between stations. Use one for integer programs, with no option that "
                    "relaxes them."
                )
            if not variable.fixed:
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)

    def cost(self, values: Sequence[float]) -> float:
        """A solution's objective, negated if that is maximised."""
        return self.offset + sum(cost * values[column] for column, cost in self._costs.items())

    def lp_value(self, seconds: float | None = None) -> float:
        """The optimum when no variable need be whole, or infinity if there is none.

        A quadratic model may not be convex, so by default SCIP gets only a minute for it.
        """
        radicands = (radicand for row in self._nonlinear.values() for _, radicand in row.roots)
        if any(len(columns) == 1 for radicand in radicands for columns, _ in radicand):
            raise InputError(
                "The square root of a sum is not convex, so it has no such relaxation. Use the cone model."
            )
        solver, usual = ("scip", 60) if self._nonlinear else ("highs", math.inf)
        if (request := self.request(solver, {}, 1, usual if seconds is None else seconds)) is None:
            return self.sense * math.inf
        relaxed = request._replace(columns=[(cost, lower, upper, False) for cost, lower, upper, _ in request.columns])
        try:
            values = optimum(relaxed._replace(logs=False))
        except TimeoutError:
            raise InputError(f"The relaxation was not solved in {request.seconds:g} s. Try a convex model.") from None
        return self.sense * (math.inf if values is None else round(self.cost(values), 6))

    def _read_objective(self) -> None:
        objectives = list(self._model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"The model has {len(objectives)} active objectives. Deactivate all but one.")
        body = generate_standard_repn(objectives[0].expr if objectives else 0, quadratic=False)
        if not body.is_linear():
            raise InputError(f"The objective {objectives[0].name} is not linear. Write it as a sum.")
        self.sense = -1 if objectives and not objectives[0].is_minimizing() else 1
        self.offset = self.sense * body.constant  # the part of the cost that a solver does not see
        terms = zip(body.linear_vars, body.linear_coefs, strict=True)
        self._costs = {self._column(variable): float(self.sense * cost) for variable, cost in terms}

    def _read_new_rows(self) -> None:
        with PauseGC():
            for row in self._model.component_data_objects(pyo.Constraint, active=True):
                if row not in self._seen:
                    self._poll()
                    self._seen.add(row)
                    self._add(row)

    def _add(self, constraint: Any) -> None:
        body = generate_standard_repn(constraint.body, quadratic=False)
        if not body.is_linear():
            body = generate_standard_repn(constraint.body)
        lower, upper = (limit - body.constant for limit in _limits(constraint.lb, constraint.ub))
        if not body.is_linear():
            roots = [] if body.nonlinear_expr is None else list(self._roots(body.nonlinear_expr, 1, constraint))
            self._nonlinear[len(self._starts)] = Nonlinear(self._products(body), roots)
        elif not body.linear_vars:
            self._impossible |= lower > TOLERANCE or upper < -TOLERANCE
            return
        self.constraints.append(constraint)
        self._starts.append(len(self._indices))
        self._indices.extend(map(self._column, body.linear_vars))
        self._values.extend(body.linear_coefs)
        self._lower.append(lower)
        self._upper.append(upper)

    def _products(self, body: Any) -> Polynomial:
        pairs = zip(body.quadratic_vars, body.quadratic_coefs, strict=True)
        return [(tuple(map(self._column, pair)), value) for pair, value in pairs]

    def _roots(self, part: Any, factor: float, constraint: Any) -> Iterator[tuple[float, Polynomial]]:
        """The square roots that `factor * part` is a sum of."""
        if isinstance(part, expr.SumExpression):
            for term in part.args:
                yield from self._roots(term, factor, constraint)
        elif isinstance(part, expr.NegationExpression):
            yield from self._roots(part.arg(0), -factor, constraint)
        elif isinstance(part, expr.ProductExpression) and any(map(is_fixed, part.args)):
            other, constant = sorted(part.args, key=is_fixed)
            yield from self._roots(other, factor * pyo.value(constant), constraint)
        elif _is_root(part) and (under := generate_standard_repn(part.arg(0))).nonlinear_expr is None:
            terms = zip(under.linear_vars, under.linear_coefs, strict=True)
            linear = [((self._column(variable),), value) for variable, value in terms]
            yield factor, [((), under.constant), *linear, *self._products(under)]
        else:
            raise InputError(
                f"The constraint {constraint.name} is not linear, quadratic or a cone. Write it with sums, products of "
                "two variables, and square roots of those."
            )

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self._variables))
        if column == len(self._variables):
            self._variables.append(variable)
        return column


def _is_root(part: Any) -> bool:
    if isinstance(part, expr.PowExpression):
        return is_fixed(part.arg(1)) and pyo.value(part.arg(1)) == 0.5
    return isinstance(part, expr.UnaryFunctionExpression) and part.getname() == "sqrt"


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def optimum(request: Request) -> list[float] | None:
    """The best solution, or None if there is none. Raises TimeoutError when the request's time is up."""
    deadline, last = time.monotonic() + request.seconds, Message()
    with closing(process.messages(find_solver(request.solver).backend, request)) as messages:
        for last in messages:
            if last.stopped or time.monotonic() > deadline:
                raise TimeoutError
    return last.values


def solve_linear(
    model: pyo.ConcreteModel, solver: str = "highs", *, seconds: float = math.inf, options: Native | None = None
) -> bool:
    """Load the first solution that the solver finds into the model. False if the solver says that there is none.

    Raises TimeoutError when the time is up. That, or Ctrl-C, ends the solver.
    """
    deadline, found = time.monotonic() + seconds, find_solver(solver)

    def poll() -> None:
        if time.monotonic() >= deadline:
            raise TimeoutError

    matrix = Matrix(model, poll)
    request = matrix.request(found.name, options or {}, 1, deadline - time.monotonic())
    if request is None or not request.columns:
        return request is not None
    with closing(process.messages(found.backend, request)) as messages:
        for message in messages:
            if message.values is not None:
                matrix.load(message.values)
                return True
            if message.bound == math.inf:
                return False
            if message.stopped == "time":
                raise TimeoutError
            poll()
    raise InputError(f"The solver {found.name} stopped at a limit in its options, with no answer. Leave that out.")
