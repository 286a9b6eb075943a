"""SCIP through PySCIPOpt, with each plan and bound reported as it is found. It takes square roots as they stand."""

import math
from threading import Event
from typing import Any

import pyscipopt

from chanceline.core.errors import InputError
from chanceline.models.backends.process import Message, Request, Send, Terms, finite

_EVENTS = pyscipopt.SCIP_EVENTTYPE


def solve(request: Request, send: Send, cancelled: Event) -> Message:
    scip, columns = _load(request)
    best_bound = -math.inf

    def best_values() -> list[float]:
        solution = scip.getBestSol()
        return [scip.getSolVal(solution, column) for column in columns]

    def on_event(_: Any, event: Any) -> None:
        nonlocal best_bound
        if event.getType() == _EVENTS.BESTSOLFOUND:
            send(Message(values=best_values()))
        elif best_bound + 0.01 < (bound := scip.getDualbound()) < scip.infinity():
            best_bound = bound
            send(Message(bound))
        if cancelled.is_set():
            scip.interruptSolve()

    scip.attachEventHandlerCallback(on_event, [_EVENTS.BESTSOLFOUND, _EVENTS.NODESOLVED, _EVENTS.LPSOLVED])
    scip.optimizeNogil()
    status = scip.getStatus()
    if status in ("optimal", "gaplimit"):
        return Message(scip.getDualbound(), best_values())
    if status == "infeasible":
        return Message(math.inf)
    if status == "memlimit":
        raise MemoryError
    if status.endswith("limit"):
        return Message(stopped="evaluations")
    if not cancelled.is_set():
        raise RuntimeError(f"it ended with status {status!r}")
    return Message()


def _load(request: Request) -> tuple[Any, list[Any]]:
    scip = pyscipopt.Model()
    scip.hideOutput()
    for name, value in {"misc/catchctrlc": False, "lp/threads": min(request.threads, 64), **request.native}.items():
        try:
            scip.setParam(name, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP rejects the option {name}={value}. Look it up in the SCIP manual.") from None
    columns = [
        scip.addVar(vtype="I" if integer else "C", lb=finite(lower), ub=finite(upper), obj=cost)
        for cost, lower, upper, integer in request.columns
    ]

    def total(terms: Terms) -> Any:
        return pyscipopt.quicksum(value * columns[column] for column, value in terms)

    for row, (lower, terms, upper) in enumerate(request.rows()):
        body = total(terms)
        if row in request.roots:
            products = (math.prod((columns[k] for k in factors), start=value) for factors, value in request.roots[row])
            body = body + pyscipopt.sqrt(pyscipopt.quicksum(products))
        scip.addCons(pyscipopt.ExprCons(body, lhs=finite(lower), rhs=finite(upper)))
    return scip, columns
