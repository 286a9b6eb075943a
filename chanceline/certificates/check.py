"""Check a certificate afresh. Nothing here may import `bbr`, directly or not."""

import math
import os
import time
from typing import Any

from chanceline.certificates.cap import Weighing, heavier_load
from chanceline.certificates.solvers import (
    CP_SAT,
    Export,
    find_refuter,
    name_of,
    plan_within,
    stored_refuter,
    title_and_version,
)
from chanceline.certificates.stored import Certificate, describe, parse_certificate, read_certificate
from chanceline.core.errors import ContradictionError, InputError, listing
from chanceline.core.features import features_named
from chanceline.core.files import PathLike
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import check_plan
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits
from chanceline.core.stored import KEYS, assumptions_in
from chanceline.core.wording import counted

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
_SAME_FLAGS = "Give the file and the flags that `certify` was given."


class Unfinished(Exception):
    """A proof was neither confirmed nor refuted. The message says why."""


def check_certificate(
    line: Line,
    certificate: dict[str, Any] | PathLike,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str | None = None,
) -> list[str]:
    """Why a certificate does not show its plan to be optimal, a sentence each. An empty list means that it does.

    `certificate` is a stored file's path or its JSON object. A proof that rests on a solver is solved again, by that
    solver or by `solver`. A proof by weights needs none, but `solver` is then asked as well. Running out of time is
    one of the reasons. A malformed certificate raises InputError, and a solver that finds a better plan raises
    ContradictionError.
    """
    require_line(line, "check_certificate", _HANDLES)
    solver = None if solver is None else find_refuter(solver)
    if isinstance(certificate, str | os.PathLike):
        parsed = read_certificate(certificate)
    elif hasattr(certificate, "certificate"):
        raise InputError("check_certificate() needs the certificate itself. Of a Certification, give its .certificate.")
    else:
        parsed = parse_certificate(certificate, f"The {type(certificate).__name__} given")
    try:
        return faults_of(line, parsed, deadline_for(Limits(time_limit)), solver)
    except Unfinished as reason:
        return [str(reason)]


def deadline_for(limits: Limits) -> float:
    return math.inf if limits.seconds is None else time.monotonic() + limits.seconds


def faults_of(
    line: Line, certificate: Certificate, deadline: float, solver: str | None = None, export: Export | None = None
) -> list[str]:
    """The quick checks come first. `solver` takes the place of the certificate's own. Raises Unfinished."""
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
        if not faults and (solver := solver or _own_solver(certificate)):
            _refute(line, fewer, weighings, solver, deadline, export)
    except TimeoutError:
        raise Unfinished("The proof ran out of time. A longer --time-limit may do better.") from None
    except MemoryError:
        raise Unfinished("The line is too large for a solver's model, so only weights can give a proof.") from None
    if not faults and certificate.stored_checksum not in (None, certificate.checksum):
        return [
            "The plan or the proof was changed after the certificate was made: its checksum does not match. "
            'Remove "checksum" to have the edited certificate judged on its own.'
        ]
    return faults


def conclusion(certificate: Certificate, solver: str | None = None) -> str:
    """What has been shown, once `faults_of` has found nothing with the same `solver`."""
    fewer, sentences = certificate.stations - 1, []
    stations = counted(fewer, "station")
    if certificate.sufficient_weights and fewer:
        cap, weights = certificate.sufficient_weights
        each = " for each of its copies" if certificate.line.get("rules", {}).get("parallel") else ""
        sentences.append(
            f"The tasks weigh {sum(weights.values())} in all. No station can hold more than {cap}{each}, "
            f"so {stations} can hold at most {fewer * cap}."
        )
    if solver := solver or (certificate.solver and name_of(certificate.solver[0])):
        title, version = title_and_version(solver)
        who = f"{title} {version}" if solver == CP_SAT else f"The solver {title}" + f" ({version})" * bool(version)
        given = counted(len(certificate.weighings), "set") + " of checked" if certificate.weighings else "no"
        sentences.append(f"{who} found that no plan has {stations}, given {given} weights.")
        sentences += [] if certificate.sufficient_weights else ["This proof rests on that solver."]
    return " ".join(sentences) or "No plan has fewer than one station."


def _other_line(line: Line, certificate: Certificate) -> list[str]:
    theirs, ours = certificate.line, describe(line)
    faults = [f"The certificate is for {_assumed(theirs)}, but the line has {_assumed(ours)}. {_SAME_FLAGS}"] * (
        assumptions_in(theirs) != assumptions_in(ours)
    )
    levels = [] if faults else [("z", "z ="), ("normal_z", "the normal quantile")]  # z follows from what is assumed
    faults += [
        f"The certificate is for {name} {_stated(theirs, key)}, but the line has {_stated(ours, key)}."
        for key, name in (("cycle_time", "cycle time"), *levels, ("layout", "the layout"))
        if theirs.get(key) != ours.get(key)
    ]
    claimed, own = theirs.get("rules", {}), ours.get("rules", {})
    if differing := [rule.replace("_", " ") for rule in claimed | own if claimed.get(rule) != own.get(rule)]:
        faults.append(f"The certificate and the line differ in these rules: {listing(differing)}. {_SAME_FLAGS}")
    if theirs.get("products") != ours.get("products"):
        faults.append(f"The certificate is for {_made(theirs)}, but the line has {_made(ours)}. {_SAME_FLAGS}")
    if not faults and theirs["digest"] != ours["digest"]:
        return ["The certificate is for another line: its digest does not match these tasks, times and precedence."]
    return faults


def _stated(line: dict[str, Any], key: str) -> Any:
    return line[key] if key in line else KEYS[key].absent or "none"


def _assumed(line: dict[str, Any]) -> str:
    """As the flags that would assume it."""
    flags = (
        f"--{name.replace('_', '-')} {value}".removesuffix(" True") for name, value in assumptions_in(line).items()
    )
    return " ".join(flags) or "independent normal times"


def _made(line: dict[str, Any]) -> str:
    """As the flags that would ask for these products."""
    if not (mix := line.get("products")):
        return "one time for each task"
    return f"--products {','.join(mix)} --mix {','.join(map(str, mix.values()))} --fit each"


def _plan_faults(line: Line, certificate: Certificate) -> list[str]:
    problem, plan = problem_of(line), certificate.plan
    loads = [[problem.positions[task] for task in load if task in problem.positions] for load in plan]
    faults = check_plan(line, plan)
    if not problem.fixed:
        faults += [f"Station {j} is empty." for j, load in enumerate(plan, 1) if not load]
    elif len(problem.trimmed(loads)) < len(plan):
        faults.append("The plan has an empty station that no fixed station calls for.")
    if certificate.stations != problem.count(loads):
        faults.append(f"The certificate says {certificate.stations} stations, but its plan has {problem.count(loads)}.")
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
    copies = problem_of(line).copies(load)
    station = "a station" if copies == 1 else f"a station with {copies} copies"
    return f"The cap of {weighing.cap} is false: {station} can hold {listing(tasks, 50)}, with a weight of {weight}."


def _own_solver(certificate: Certificate) -> str | None:
    try:
        return None if certificate.solver is None else stored_refuter(certificate.solver[0])
    except InputError as error:
        raise Unfinished(f"{error} Choose a solver with --solver, such as highs or cpsat.") from None


def _refute(
    line: Line, count: int, proven: list[Weighing], solver: str, deadline: float, export: Export | None
) -> None:
    try:
        loads = plan_within(line, count, proven, solver, deadline, export)
    except RuntimeError as failure:  # of the solver, which proves nothing either way
        raise Unfinished(str(failure)) from None
    if loads is None:
        return
    plan, title = problem_of(line).by_id(loads), title_and_version(solver)[0]
    if faults := check_plan(line, plan):
        raise ContradictionError(f"{title} produced an invalid plan. {faults[0]} Please report this.")
    raise ContradictionError(
        f"{count + 1} stations were called optimal, but {title} found a valid plan with "
        f"{problem_of(line).count(loads)}: {plan}. Unless the certificate was edited, please report this."
    )
