"""Plans, and checking them against a line."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from os import PathLike

from chanceline.core.errors import InputError, listing
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.numbers import decimal_text, normal_cdf, significant
from chanceline.core.task import TaskId

Plan = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Station:
    """The figures of one load. They are for display: only the exact rule decides whether it fits."""

    tasks: tuple[str, ...]
    mean: float
    sd: float
    needed: float  # the least cycle time at which it fits
    chance: float  # of finishing within the cycle time


def station(line: Line, task_ids: Iterable[TaskId]) -> Station:
    tasks = [line.tasks[problem_of(line).position(task)] for task in task_ids]
    mean = sum((task.mean for task in tasks), Fraction(0))
    sd = math.sqrt(sum(task.variance for task in tasks))
    chance = normal_cdf(float(line.cycle_time - mean) / sd) if sd else float(mean <= line.cycle_time)
    return Station(tuple(task.id for task in tasks), float(mean), sd, float(mean) + float(line.z) * sd, chance)


def as_plan(plan: Iterable[Iterable[TaskId]]) -> Plan:
    def is_list(value: object) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | dict)

    if not is_list(plan) or not all(map(is_list, loads := list(plan))):
        hint = " Of a Result, give its .plan." if hasattr(plan, "plan") else ""
        hint = " Get a file's plan from chanceline.read_plan()." if isinstance(plan, str | PathLike) else hint
        raise InputError(f"A plan is a list of stations, each a list of task ids, like [['A', 'B'], ['C']].{hint}")
    return tuple(tuple(str(task) for task in load) for load in loads)


def check_plan(line: Line, plan: Iterable[Iterable[TaskId]]) -> list[str]:
    """Everything that is wrong with a plan, a sentence each. An empty list means that the plan is valid."""
    require_line(line, "check_plan")
    faults = []
    station_of: dict[str, int] = {}
    for number, load in enumerate(as_plan(plan), 1):
        for task in load:
            if task not in problem_of(line).positions:
                faults.append(f"Station {number} holds {task}, which is not a task of this line.")
            elif task in station_of:
                faults.append(f"Task {task} appears twice, in stations {station_of[task]} and {number}.")
            else:
                station_of[task] = number
        known = {task for task in load if task in problem_of(line).positions}
        if not line.fits(known):
            figures = station(line, known)
            faults.append(
                f"Station {number} is overloaded: it needs a cycle time of {_needed(line, known)}, not "
                f"{decimal_text(line.cycle_time)}, and finishes in time with chance {figures.chance:.4f}."
            )
    if missing := [task.id for task in line.tasks if task.id not in station_of]:
        faults.append(f"These tasks are in no station: {listing(missing)}.")
    faults.extend(
        f"Task {before} (station {station_of[before]}) must precede task {after} (station {station_of[after]})."
        for before, after in line.precedence
        if before in station_of and after in station_of and station_of[before] > station_of[after]
    )
    return faults


def why_infeasible(line: Line) -> str:
    """Names the tasks that cannot fit a station alone, with the remedy. Empty when a plan exists."""
    reasons = []
    for position, task in enumerate(line.tasks):
        if not problem_of(line).fit_rule.fits([position]):
            reason = f"task {task.id} alone needs a cycle time of {_needed(line, [task.id])}"
            if task.mean <= line.cycle_time:
                chance = min(station(line, [task.id]).chance, 0.999)
                reason += f", or alpha of at most {decimal_text(significant(chance, 3, ROUND_FLOOR))}"
            reasons.append(reason)
    return f"No plan exists: {listing(reasons, separator='; ')}." if reasons else ""


def _needed(line: Line, task_ids: Iterable[str]) -> str:
    """A short cycle time at which the load fits: rounded up, and past any error of the square root."""
    tasks = [line.tasks[problem_of(line).position(task)] for task in task_ids]
    mean, variance = sum(task.mean for task in tasks), sum(task.variance for task in tasks)
    estimate = mean + line.z * Fraction(math.sqrt(variance))
    digits = max(4, len(str(int(estimate))))
    needed = significant(estimate, digits, ROUND_CEILING)
    if line.z**2 * variance > (needed - mean) ** 2:
        needed = significant(needed * (1 + Fraction(1, 10**12)), digits, ROUND_CEILING)
    return decimal_text(needed)
