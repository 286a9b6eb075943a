"""Any solver that Pyomo drives. It reports only when it ends, so it is told to end a little before the time limit."""

import math
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

import pyomo.environ as pyo

from chanceline.core.errors import InputError
from chanceline.models.backends.request import Message, Request, Send, finite
from chanceline.models.solvers import SOLVERS

TOLERANCE = 1e-4
_Ending = pyo.TerminationCondition
_NO_SOLUTION = (_Ending.infeasible, _Ending.infeasibleOrUnbounded)
_FAULTS = (_Ending.error, _Ending.solverFailure, _Ending.internalSolverError, _Ending.licensingProblems)


def solve(request: Request, send: Send, cancelled: Event) -> Message:
    started = time.perf_counter()
    model = _model(request)
    left = request.seconds - (time.perf_counter() - started)
    seconds = min(max(0.9 * left - 0.2, left / 2, 0.01), 1e6)
    if request.solver == "glpk":
        seconds = max(1, int(seconds))
    started = time.perf_counter()
    results, log = _run(request, model, seconds)
    ending = results.solver.termination_condition
    late = ran_out_of_time(request.solver, ending, log, (time.perf_counter() - started) / seconds)
    if ending in _NO_SOLUTION and not late:
        if ending != _Ending.infeasible and not request.bounded:
            raise _failure(request, "the model is infeasible or unbounded")
        if request.native:
            _refuse_a_cutoff(request)
        return Message(math.inf)
    if ending in _FAULTS and not late:
        raise _failure(request, results.solver.message or ending)
    values = _values(model, results)
    if ending == _Ending.optimal and values is not None and not late:
        # An option may have allowed a gap. Without a bound, the next round asks for one station fewer.
        return Message(-math.inf if request.native else pyo.value(model.cost), values)
    usable = values if values is not None and _is_solution(request, values) else None
    if not (late or request.native):
        raise _failure(request, f"it ended with status {ending}")
    return Message(_bound(request, results), usable, stopped="time" if late else "evaluations")


def _refuse_a_cutoff(request: Request) -> None:
    """A cutoff has many names, so try the options on a small model whose solutions all cost much."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(2), domain=pyo.NonNegativeIntegers)
    m.cost = pyo.Objective(expr=10**6 * (m.v[0] + m.v[1]))
    m.cover = pyo.Constraint(expr=2 * m.v[0] + 3 * m.v[1] >= 7)
    if _run(request, m, 10)[0].solver.termination_condition in _NO_SOLUTION:
        raise _failure(request, "an option hides plans, which would void the proof")


def ran_out_of_time(solver: str, ending: Any, log: str, spent: float) -> bool:
    """`spent` is the part of its time that the solver took."""
    if ending == _Ending.maxTimeLimit or spent >= 1:
        return True
    # CBC can stop well before its limit, and says "infeasible" if that happens in its preprocessing.
    doubtful = ending in _NO_SOLUTION and spent > 1 / 3 and "Search completed" not in log
    return solver == "cbc" and (doubtful or "Stopped on time" in log)


def _model(request: Request) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.v, m.rows = pyo.VarList(), pyo.ConstraintList()
    columns = [m.v.add() for _ in request.columns]
    for variable, (_, lower, upper, integer) in zip(columns, request.columns, strict=True):
        variable.domain, variable.bounds = pyo.Integers if integer else pyo.Reals, (finite(lower), finite(upper))
    m.cost = pyo.Objective(expr=sum(cost * v for v, (cost, *_) in zip(columns, request.columns, strict=True) if cost))
    for row in request.rows():
        lower, body, upper = row.lower, row.at(columns, pyo.sqrt), row.upper
        m.rows.add(body == lower if lower == upper else (finite(lower), body, finite(upper)))
    return m


def _run(request: Request, model: pyo.ConcreteModel, seconds: float) -> tuple[Any, str]:
    spellings: dict[str, dict[str, Any]] = {
        "glpk": {"tmlim": seconds},
        "cbc": {"sec": seconds, "timeMode": "elapsed", **({"threads": request.threads} if request.threads > 1 else {})},
        "gurobi": {"TimeLimit": seconds, "Threads": request.threads},
        "cplex": {"timelimit": seconds, "threads": request.threads},
    }
    limits = spellings.get(request.solver)
    direct = request.solver in SOLVERS and SOLVERS[request.solver].has_module
    try:
        solver = pyo.SolverFactory(f"{request.solver}_direct" if direct else request.solver)
        options = {**(limits or {}), **request.native}
        with TemporaryDirectory() as folder:
            log_file = Path(folder, "cbc.log")
            extras = {"logfile": str(log_file)} if request.solver == "cbc" else {} if limits else {"timelimit": seconds}
            results = solver.solve(model, load_solutions=False, options=options, tee=request.logs, **extras)
            log = log_file.read_text(errors="replace") if log_file.exists() else ""
    except MemoryError:
        raise
    except Exception as error:  # each solver has its own, such as for a licence
        raise _failure(request, error) from None
    if "No match for" in log:
        raise _failure(request, "it does not know one of the options")
    return results, log


def _failure(request: Request, reason: object) -> InputError:
    remedy = "Check solver-options, or try another solver" if request.native else "Try another solver"
    return InputError(f"The solver {request.solver} failed: {str(reason).strip().rstrip('.')}. {remedy}.")


def _values(model: pyo.ConcreteModel, results: Any) -> list[float] | None:
    if not len(results.solution):
        return None
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses what a stopped solver has found
    model.solutions.load_from(results)
    return [variable.value or 0.0 for variable in model.v.values()]


def _is_solution(request: Request, values: list[float]) -> bool:
    """A solver that was stopped may hand back its last LP solution, or zeros."""
    whole = all(abs(value - round(value)) < TOLERANCE for value, c in zip(values, request.columns, strict=True) if c[3])
    return whole and all(row.lower - TOLERANCE <= row.at(values) <= row.upper + TOLERANCE for row in request.rows())


def _bound(request: Request, results: Any) -> float:
    """Only from solvers that state it. For the others, Pyomo guesses from a log."""
    bound = results.problem.lower_bound if request.solver in ("gurobi", "cplex") else None
    return bound if bound is not None and bound < 1e20 else -math.inf
