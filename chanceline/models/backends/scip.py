"""SCIP through PySCIPOpt, with each plan and bound reported as it is found. It takes products and square roots."""

import math
from threading import Event
from typing import Any

import pyscipopt

from chanceline.core.errors import InputError
from chanceline.models.backends.request import NODE_STEP, Message, Request, Send, finite

_EVENTS = pyscipopt.SCIP_EVENTTYPE


def solve(request: Request, send: Send, cancelled: Event) -> Message:
    scip, columns = _load(request)
    told = Message(nodes=0)

    def on_event(_: Any, event: Any) -> None:
        nonlocal told
        bound, nodes = scip.getDualbound(), scip.getNTotalNodes()
        if event.getType() == _EVENTS.BESTSOLFOUND:
            send(Message(values=_best_values(scip, columns), nodes=nodes))
        elif told.bound + 0.01 < bound < scip.infinity() or nodes > NODE_STEP * (told.nodes or 0):
            send(told := Message(bound if abs(bound) < scip.infinity() else told.bound, nodes=nodes))
        if cancelled.is_set():
            scip.interruptSolve()

    scip.attachEventHandlerCallback(on_event, [_EVENTS.BESTSOLFOUND, _EVENTS.NODESOLVED, _EVENTS.LPSOLVED])
    scip.optimize() if request.logs else scip.optimizeNogil()  # printing through Python needs its lock
    return _ending(scip, columns, cancelled)._replace(nodes=scip.getNTotalNodes())


def _best_values(scip: Any, columns: list[Any]) -> list[float]:
    solution = scip.getBestSol()
    return [scip.getSolVal(solution, column) for column in columns]


def _ending(scip: Any, columns: list[Any], cancelled: Event) -> Message:
    status = scip.getStatus()
    if status in ("optimal", "gaplimit"):
        return Message(scip.getDualbound(), _best_values(scip, columns))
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
    scip.redirectOutput() if request.logs else scip.hideOutput()
    for name, value in {"misc/catchctrlc": False, "lp/threads": min(request.threads, 64), **request.native}.items():
        try:
            scip.setParam(name, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP rejects the option {name}={value}. Look it up in the SCIP manual.") from None
    columns = [
        scip.addVar(vtype="I" if integer else "C", lb=finite(lower), ub=finite(upper), obj=cost)
        for cost, lower, upper, integer in request.columns
    ]
    for row in request.rows():
        body = row.at(columns, pyscipopt.sqrt, pyscipopt.quicksum)
        scip.addCons(pyscipopt.ExprCons(body, lhs=finite(row.lower), rhs=finite(row.upper)))
    return scip, columns
