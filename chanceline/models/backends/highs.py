"""HiGHS through highspy, with each plan and bound reported as it is found."""

import math
from threading import Event
from typing import Any

import highspy
import numpy as np

from chanceline.core.errors import InputError
from chanceline.models.backends.request import NODE_STEP, Message, Request, Send

OPTIONS = {"log_to_console": False, "mip_rel_gap": 0.0}


def solve(request: Request, send: Send, cancelled: Event) -> Message:
    highs, told = _load(request), Message(nodes=0)

    def on_poll(event: Any) -> None:
        nonlocal told
        bound, nodes = event.data_out.mip_dual_bound, event.data_out.mip_node_count
        if told.bound + 0.01 < bound < math.inf or nodes > NODE_STEP * (told.nodes or 0):
            send(told := Message(bound if bound < math.inf else told.bound, nodes=nodes))
        if cancelled.is_set():
            event.interrupt()

    def on_solution(event: Any) -> None:
        send(Message(values=event.data_out.mip_solution.tolist(), nodes=event.data_out.mip_node_count))

    highs.cbMipInterrupt += on_poll
    highs.cbMipImprovingSolution += on_solution
    highs.run()
    return _ending(highs, cancelled)._replace(nodes=max(0, highs.getInfo().mip_node_count))


def _ending(highs: Any, cancelled: Event) -> Message:
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kOptimal:
        return Message(highs.getInfo().mip_dual_bound, list(highs.getSolution().col_value))
    if status == statuses.kInfeasible:
        return Message(math.inf)
    if status in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
        raise InputError("The model's objective is unbounded. Give its variables bounds.")
    if status == statuses.kMemoryLimit:
        raise MemoryError
    if status in (statuses.kSolutionLimit, statuses.kIterationLimit, statuses.kObjectiveTarget):
        return Message(stopped="evaluations")
    if not cancelled.is_set():
        raise RuntimeError(f"it ended with status {highs.modelStatusToString(status)!r}")
    return Message()


def _load(request: Request) -> Any:
    highspy.Highs.resetGlobalScheduler(True)  # or the first request would fix the thread count
    highs: Any = highspy.Highs()
    if request.logs:
        highs.cbLogging += lambda event: print(event.message, end="")
    # HiGHS raises nothing: it would go on to solve what is left of the model, and call that optimal.
    for name, value in {**OPTIONS, "output_flag": request.logs, "threads": request.threads, **request.native}.items():
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS rejects the option {name}={value}. Look it up in the HiGHS manual.")
    costs, lower, upper, integer = np.array(request.columns, dtype=float).T.copy()
    count, every = len(costs), np.arange(len(costs), dtype=np.int32)
    starts, indices = np.asarray(request.starts, np.int32), np.asarray(request.indices, np.int32)
    values = np.asarray(request.values, float)
    statuses = [
        highs.addVars(count, lower, upper),
        highs.changeColsCost(count, every, costs),
        highs.changeColsIntegrality(count, every, integer.astype(np.uint8)),
        highs.addRows(
            len(starts), *map(np.asarray, (request.lower, request.upper)), len(values), starts, indices, values
        ),
    ]
    if any(status != highspy.HighsStatus.kOk for status in statuses):
        raise InputError(
            "HiGHS rejects a coefficient or a limit that is too large or too small. Scale that constraint."
        )
    return highs
