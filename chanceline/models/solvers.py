"""Which solvers can take a Pyomo model, and how to get them. Looking for a listed one imports nothing."""

import shutil
from importlib.util import find_spec
from typing import NamedTuple

from chanceline.core.errors import InputError, did_you_mean

QUADRATIC, ROOT = "is not linear but quadratic", "has a square root"


class Solver(NamedTuple):
    name: str
    install: str = ""
    module: str = ""
    program: str = ""
    backend: str = "other"  # the module of `backends` that drives it
    takes: tuple[str, ...] = ()  # the kinds of constraint, beside linear ones

    @property
    def has_module(self) -> bool:
        return bool(self.module and find_spec(self.module))

    @property
    def found(self) -> bool:
        return self.has_module or bool(self.program and shutil.which(self.program))


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver("highs", "pip install highspy", module="highspy", backend="highs"),
        Solver("scip", "pip install pyscipopt", module="pyscipopt", backend="scip", takes=(QUADRATIC, ROOT)),
        Solver("glpk", "apt-get install glpk-utils, or brew install glpk", program="glpsol"),
        Solver("cbc", "apt-get install coinor-cbc, or brew install cbc", program="cbc"),
        Solver("gurobi", "pip install gurobipy (large models need a licence)", module="gurobipy", takes=(QUADRATIC,)),
        Solver(
            "cplex",
            "pip install cplex (large models need a licence)",
            module="cplex",
            program="cplex",
            takes=(QUADRATIC,),
        ),
    )
}


def require_takes(name: str, kind: str, subject: str) -> None:
    """Refuse a constraint that is not linear, unless the solver is known to solve it to a proven optimum."""
    able = [solver for solver in SOLVERS.values() if kind in solver.takes]
    if name.lower() not in (solver.name for solver in able):
        getting = "" if any(solver.found for solver in able) else f" Get {able[0].name} with: {able[0].install}."
        options = " or ".join(f"solver={solver.name}" for solver in able)
        raise InputError(f"{subject} {kind}, which {name} cannot take. Use {options}, or make it linear.{getting}")


def find_solver(name: str) -> Solver:
    """A solver that is ready for use, or an error that says how to install it."""
    if solver := SOLVERS.get(name.lower()):
        if not solver.found:
            raise InputError(f"The solver {solver.name} is not installed. Get it with: {solver.install}.")
        return solver
    import pyomo.environ as pyo
    from pyomo.common.log import LoggingIntercept

    known = name in pyo.SolverFactory
    with LoggingIntercept():
        # Pyomo takes any other name for a program that reads AMPL's files, as Bonmin does.
        if pyo.SolverFactory(name).available(exception_flag=False) if known else shutil.which(name):
            return Solver(name)
    found = ", ".join(solver.name for solver in SOLVERS.values() if solver.found)
    if known:
        raise InputError(f"Pyomo cannot find the solver {name}. Install it as its maker says, or use one of: {found}.")
    raise InputError(f"There is no solver {name!r}.{did_you_mean(name, SOLVERS)} These are installed: {found}.")
