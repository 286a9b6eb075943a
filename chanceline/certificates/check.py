"""Check a certificate afresh. Nothing here may import `bbr`, directly or not."""

import math
import os
import time
from typing import Any

from chanceline.certificates.cap import heavier_load
from chanceline.certificates.stored import Certificate, describe, parse_certificate, read_certificate
from chanceline.certificates.weighing import Weighing
from chanceline.core.errors import ContradictionError, InputError, listing
from chanceline.core.files import PathLike
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import check_plan
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted


class Unfinished(Exception):
    """A proof was neither confirmed nor refuted. The message says why."""


def check_certificate(
    line: Line, certificate: dict[str, Any] | PathLike, *, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> list[str]:
    """Why a certificate does not show its plan to be optimal, a sentence each. An empty list means that it does.

    `certificate` is a stored file's path or its JSON object. Running out of time is one such reason. A malformed
    certificate raises InputError, and a solver that finds a better plan raises ContradictionError.
    """
    require_line(line, "check_certificate")
    if isinstance(certificate, str | os.PathLike):
        parsed = read_certificate(certificate)
    elif hasattr(certificate, "certificate"):
        raise InputError("check_certificate() needs the certificate itself. Of a Certification, give its .certificate.")
    else:
        parsed = parse_certificate(certificate, f"The {type(certificate).__name__} given")
    try:
        return faults_of(line, parsed, deadline_for(Limits(time_limit)))
    except Unfinished as reason:
        return [str(reason)]


def deadline_for(limits: Limits) -> float:
    return math.inf if limits.seconds is None else time.monotonic() + limits.seconds


def faults_of(line: Line, certificate: Certificate, deadline: float) -> list[str]:
    """The quick checks come first. Raises Unfinished."""
    faults = _other_line(line, certificate) or _plan_faults(line, certificate) + _task_faults(line, certificate)
    if faults:
        return faults
    fewer = certificate.stations - 1
    weighings = [Weighing([weights[task.id] for task in line.tasks], cap) for cap, weights in certificate.weighings]
    if certificate.solver is None and not weighings[0].rules_out(fewer):
        total, cap = sum(weighings[0].weights), weighings[0].cap
        return [f"The weights prove too little: they add up to {total}, which is not above {fewer} x the cap of {cap}."]
    try:
        faults = [fault for weighing in weighings if (fault := _cap_fault(line, weighing, deadline))]
        if certificate.solver is not None and not faults:
            _refute(line, fewer, weighings, deadline)
    except TimeoutError:
        raise Unfinished("The proof ran out of time. A longer --time-limit may do better.") from None
    except MemoryError:
        raise Unfinished("Weights alone give no proof, and the line is too large for the solver's model.") from None
    if not faults and certificate.stored_checksum not in (None, certificate.checksum):
        return [
            "The plan or the proof was changed after the certificate was made: its checksum does not match. "
            'Remove "checksum" to have the edited certificate judged on its own.'
        ]
    return faults


def conclusion(certificate: Certificate) -> str:
    """What has been shown, once a certificate has no faults."""
    fewer = certificate.stations - 1
    if not fewer:
        return "No plan has fewer than one station."
    stations = counted(fewer, "station")
    if certificate.solver is None:
        cap, weights = certificate.weighings[0]
        return (
            f"The tasks weigh {sum(weights.values())} in all. No station can hold more than {cap}, "
            f"so {stations} can hold at most {fewer * cap}."
        )
    from chanceline.certificates.refute import SOLVER, VERSION

    return f"{SOLVER} {VERSION} found that no plan has {stations}. This proof rests on that solver."


def _other_line(line: Line, certificate: Certificate) -> list[str]:
    theirs, ours = certificate.line, describe(line)
    faults = [
        f"The certificate is for {name} {theirs[key]}, but the line has {ours[key]}."
        for key, name in (("cycle_time", "cycle time"), ("z", "z ="))
        if theirs[key] != ours[key]
    ]
    if not faults and theirs["digest"] != ours["digest"]:
        return ["The certificate is for another line: its digest does not match these tasks, times and precedence."]
    return faults


def _plan_faults(line: Line, certificate: Certificate) -> list[str]:
    plan = certificate.plan
    faults = check_plan(line, plan) + [f"Station {j} is empty." for j, load in enumerate(plan, 1) if not load]
    if certificate.stations != len(plan):
        faults.append(f"The certificate says {certificate.stations} stations, but its plan has {len(plan)}.")
    return faults


def _task_faults(line: Line, certificate: Certificate) -> list[str]:
    faults = []
    for _, weights in certificate.weighings:
        if missing := [task.id for task in line.tasks if task.id not in weights]:
            faults.append(f"These tasks have no weight: {listing(missing)}.")
        if unknown := [str(task) for task in weights if task not in problem_of(line).positions]:
            faults.append(f"These have a weight, but are not tasks of this line: {listing(unknown)}.")
    return faults


def _cap_fault(line: Line, weighing: Weighing, deadline: float) -> str:
    load = heavier_load(line, weighing.weights, weighing.cap, deadline)
    if load is None:
        return ""
    tasks, weight = [line.tasks[i].id for i in load], sum(weighing.weights[i] for i in load)
    return f"The cap of {weighing.cap} is false: a station can hold {listing(tasks, 50)}, with a weight of {weight}."


def _refute(line: Line, stations: int, proven: list[Weighing], deadline: float) -> None:
    from chanceline.certificates.refute import SOLVER, plan_within

    if (loads := plan_within(line, stations, proven, deadline)) is None:
        return
    plan = [[line.tasks[i].id for i in load] for load in loads]
    if faults := check_plan(line, plan):
        raise ContradictionError(f"{SOLVER} produced an invalid plan. {faults[0]} Please report this.")
    raise ContradictionError(
        f"{stations + 1} stations were called optimal, but {SOLVER} found a valid plan with {len(plan)}: {plan}. "
        "Unless the certificate was edited, please report this."
    )
