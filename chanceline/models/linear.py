"""Any linear Pyomo model, handed to a named solver or written to a file."""

import math
import time
from contextlib import closing
from pathlib import Path

import pyomo.environ as pyo

from chanceline.core.errors import InputError
from chanceline.core.line import Line
from chanceline.models.backends import files, process
from chanceline.models.backends.matrix import Matrix
from chanceline.models.options import Native
from chanceline.models.solvers import find_solver


def solve_linear(
    model: pyo.ConcreteModel,
    solver: str = "highs",
    *,
    seconds: float = math.inf,
    threads: int = 1,
    options: Native | None = None,
) -> bool:
    """Load the first solution that the solver finds into the model. False if the solver says that there is none.

    Raises TimeoutError when the time is up. That, or Ctrl-C, ends the solver.
    """
    deadline, found = time.monotonic() + seconds, find_solver(solver)

    def poll() -> None:
        if time.monotonic() >= deadline:
            raise TimeoutError

    matrix = Matrix(model, poll)
    request = matrix.request(found.name, options or {}, threads, deadline - time.monotonic())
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


def write_linear(model: pyo.ConcreteModel, path: Path, line: Line) -> None:
    """Write the format that the suffix names. The line's task ids become labels that every solver reads."""
    files.write(model, path, line, linear=True)
