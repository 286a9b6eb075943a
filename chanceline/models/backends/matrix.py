"""A Pyomo model on its way out: as plain arrays for the process that solves it, or as a file."""

import math
import re
import time
from array import array
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import ProductExpression
from pyomo.core.expr.numvalue import is_constant
from pyomo.opt import ProblemFormat
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.nl_writer import NLWriter

from chanceline.core.errors import InputError
from chanceline.core.files import replacing, write_text
from chanceline.core.line import Line
from chanceline.models.backends import process
from chanceline.models.backends.process import Radicand, Request
from chanceline.models.data import Poll, task_labels
from chanceline.models.options import Native
from chanceline.models.solvers import find_solver

TOLERANCE = 1e-9  # for a row whose variables are all fixed
WHOLE = 0.01  # how far an integer variable may be from a whole number
_FORMATS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}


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
        self._roots: dict[int, Radicand] = {}
        self._impossible = False
        self._read_objective()
        self._read_new_rows()

    @property
    def size(self) -> dict[str, int]:
        nonzeros = len(self._values) + sum(map(len, self._roots.values()))
        return {"variables": len(self._variables), "rows": len(self._starts), "nonzeros": nonzeros}

    def request(
        self, solver: str, native: Native, threads: int, seconds: float, zeros: Iterable[Any] = ()
    ) -> Request | None:
        """With the variables `zeros` held at 0. None if it plainly has no solution."""
        self._read_new_rows()
        if self._roots and solver != "scip":
            raise InputError(f"The model has a square root, which {solver} cannot take. Use solver=scip.")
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
        return Request(columns, *rows, self._roots, solver, native, int(threads), seconds)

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

    def lp_value(self) -> float:
        """The optimum on HiGHS when no variable need be whole. Infinite if there is no solution."""
        if (request := self.request("highs", {}, 1, math.inf)) is None:
            return self.sense * math.inf
        relaxed = request._replace(columns=[(cost, lower, upper, False) for cost, lower, upper, _ in request.columns])
        *_, last = process.messages("highs", relaxed)
        return self.sense * (math.inf if last.values is None else round(self.cost(last.values), 6))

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

    def _add(self, row: Any) -> None:
        body = generate_standard_repn(row.body, quadratic=False)
        lower, upper = (limit - body.constant for limit in _limits(row.lb, row.ub))
        if not body.is_linear():
            self._roots[len(self._starts)] = self._radicand(body.nonlinear_expr, row)
        elif not body.linear_vars:
            self._impossible |= lower > TOLERANCE or upper < -TOLERANCE
            return
        self._starts.append(len(self._indices))
        self._indices.extend(map(self._column, body.linear_vars))
        self._values.extend(body.linear_coefs)
        self._lower.append(lower)
        self._upper.append(upper)

    def _radicand(self, expression: Any, row: Any) -> Radicand:
        factor = 1
        if isinstance(expression, ProductExpression) and is_constant(expression.arg(0)):
            factor, expression = pyo.value(expression.arg(0)), expression.arg(1)
        if factor >= 0 and expression.getname() == "sqrt":
            inner = generate_standard_repn(factor**2 * expression.arg(0))
            if inner.nonlinear_expr is None:
                products = [*((variable,) for variable in inner.linear_vars), *inner.quadratic_vars]
                terms = list(zip(products, [*inner.linear_coefs, *inner.quadratic_coefs], strict=True))
                terms += [((_ONE,), inner.constant)] if inner.constant else []
                return [(tuple(map(self._column, product)), value) for product, value in terms]
        raise InputError(
            f"The constraint {row.name} is not linear. Write it as a sum, such as x + y <= 1 for x * y == 0."
        )

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self._variables))
        if column == len(self._variables):
            self._variables.append(variable)
        return column


_ONE = pyo.Var(bounds=(1, 1))  # carries the constant that fixed variables leave under a root
_ONE.construct()


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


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


def write_model(m: pyo.ConcreteModel, path: Path, line: Line, *, linear: bool = True) -> None:
    """In the format that the suffix names: LP, MPS or NL. Task ids become labels that every solver reads."""
    kind, label = path.suffix.lower()[1:], _labeler(m, line)
    if kind == "nl":
        _write_nl(m, path, label)
    elif linear and kind in _FORMATS:
        # GLPK and CBC do not read a section on the objective's sense, and minimising is the default.
        minimises = all(goal.is_minimizing() for goal in m.component_data_objects(pyo.Objective, active=True))
        options = {"labeler": label, **({"skip_objective_sense": minimises} if kind == "mps" else {})}
        with replacing(path) as draft:
            m.write(str(draft), format=_FORMATS[kind], io_options=options)
    else:
        endings = ".lp, .mps or .nl" if linear else ".nl, as the other formats hold no square root"
        raise InputError(f"Cannot write this model to {path}. End the name in {endings}.")


def _write_nl(m: pyo.ConcreteModel, path: Path, label: Callable[[Any], str]) -> None:
    """NL holds no names. By AMPL's custom they go into a .col and a .row file beside it."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        written = NLWriter().write(m, stream, linear_presolve=False, scale_model=False, skip_trivial_constraints=False)
        for suffix, parts in (".col", written.variables), (".row", [*written.constraints, *written.objectives]):
            write_text(path.with_suffix(suffix), "".join(f"{label(part)}\n" for part in parts))


def _labeler(m: pyo.ConcreteModel, line: Line) -> Callable[[Any], str]:
    labels = {task.id: label for task, label in zip(line.tasks, task_labels(line), strict=True)}
    owners: dict[str, int] = {}

    def label(part: Any) -> str:
        family, index = part.parent_component().name, part.index()
        index = () if index is None else index if isinstance(index, tuple) else (index,)
        words = [labels.get(member, str(member)) for member in index]
        name = re.sub(r"[^\w(),.]", "_", f"{family}({','.join(words)})" if words else family, flags=re.ASCII)
        while owners.setdefault(name, id(part)) != id(part):  # a user's own names may clash once simplified
            name += "_"
        return name

    return label
