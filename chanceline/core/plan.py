"""Plans, and checking them against a line."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from chanceline.core.errors import InputError, is_list, listing
from chanceline.core.graph import members
from chanceline.core.line import Line, problem_of, require_line, unit_time
from chanceline.core.numbers import decimal_text, significant
from chanceline.core.rules import range_text
from chanceline.core.task import TaskId

Plan = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Station:
    """The metrics of one load. They are for display: only the exact rule decides whether it fits.

    With several products, the chance is that of a unit drawn from the mix. The times are those of `product`, or else
    averages.
    """

    tasks: tuple[str, ...]
    mean: float
    sd: float
    needed: float  # its mean and safety margin: the least time in which it fits
    chance: float  # of finishing within the cycle time, or within as many cycles as it has copies
    copies: int = 1
    product: str = ""


def station(line: Line, task_ids: Iterable[TaskId]) -> Station:
    problem = problem_of(line)
    load = list(map(problem.position, task_ids))
    time, copies = problem.time, problem.copies(load)
    mean, variance = time.moments(load)
    ids = tuple(line.tasks[task].id for task in load)
    chance = unit_time(line).chance(load, copies)
    limiting = problem.products[time.limiting(load)] if problem.products else ""
    return Station(ids, float(mean), math.sqrt(variance), time.needed(load), chance, copies, limiting)


class ProductLoad(NamedTuple):
    """One product's load at a station."""

    product: str
    mean: float
    sd: float
    needed: float
    chance: float
    fits: bool


def several_products(line: Line) -> tuple[str, ...]:
    return line.products if len(line.products) > 1 else ()


def is_planned_on_averages(line: Line) -> bool:
    """Whether the searches see averaged times, while the chances that are shown are those of real units."""
    return bool(several_products(line)) and line.fit == "average"


def product_loads(line: Line, load: list[int]) -> list[ProductLoad]:
    """Empty, unless the line makes several products."""
    copies, found = problem_of(line).copies(load), []
    for name, time in zip(several_products(line), unit_time(line).products, strict=False):
        mean, variance = time.moments(load)
        times = float(mean), math.sqrt(variance), time.needed(load)
        found.append(ProductLoad(name, *times, time.chance(load, copies), time.fits(load, copies)))
    return found


def as_plan(plan: Iterable[Iterable[TaskId]]) -> Plan:
    if not is_list(plan) or not all(map(is_list, loads := list(plan))):
        hint = " Of a Result, give its .plan." if hasattr(plan, "plan") else ""
        hint = " Get a file's plan from chanceline.read_plan()." if isinstance(plan, str | PathLike) else hint
        raise InputError(f"A plan is a list of stations, each a list of task ids, like [['A', 'B'], ['C']].{hint}")
    return tuple(tuple(str(task) for task in load) for load in loads)


def in_working_order(line: Line, plan: Plan) -> Plan:
    """Within each station, tasks follow their predecessors, and on a U those on the way back come last.

    A plan that is in such an order stays as it is.
    """
    problem = problem_of(line)
    loads = problem.loads(plan)
    given = {task: place for place, task in enumerate(task for load in loads for task in load)}
    return named_plan(line, loads, problem.graph.sorted_by([given.get(task, -1) for task in range(len(line.tasks))]))


def named_plan(line: Line, loads: list[list[int]], order: list[int]) -> Plan:
    """The loads by task id. Each follows this order of all tasks, except that those on a U's way back come last."""
    back = problem_of(line).return_leg(loads)
    rank = {task: (task in back, place) for place, task in enumerate(order)}
    return tuple(tuple(line.tasks[task].id for task in sorted(load, key=rank.__getitem__)) for load in loads)


def is_whole(line: Line, plan: Plan) -> bool:
    """Whether a plan holds each task of the line once, and nothing else."""
    return sorted(task for load in plan for task in load) == sorted(task.id for task in line.tasks)


def check_plan(line: Line, plan: Iterable[Iterable[TaskId]]) -> list[str]:
    """Everything that is wrong with a plan, a sentence each. An empty list means that the plan is valid."""
    require_line(line, "check_plan")
    return plan_faults(line, as_plan(plan))


def plan_faults(line: Line, plan: Plan, *, may_lack_tasks: bool = False) -> list[str]:
    problem, faults = problem_of(line), []
    station_of: dict[str, int] = {}
    for number, load in enumerate(plan, 1):
        for task in load:
            if task not in problem.positions:
                faults.append(f"Station {number} holds {task}, which is not a task of this line.")
            elif task in station_of:
                faults.append(f"Task {task} appears twice, in stations {station_of[task]} and {number}.")
            else:
                station_of[task] = number
        known = {problem.positions[task] for task in load if task in problem.positions}
        if not problem.allows(known):
            faults.extend(f"Station {number} {fault}." for fault in load_faults(line, sorted(known)))
    if not may_lack_tasks and (missing := [task.id for task in line.tasks if task.id not in station_of]):
        faults.append(f"These tasks are in no station: {listing(missing)}.")
    for before, after, returning in broken_arcs(line, station_of):
        first = f"station {station_of[before]}{', on the way back' * returning}"
        faults.append(f"Task {before} ({first}) must precede task {after} (station {station_of[after]}).")
    return [*faults, *placement_faults(line, station_of)]


def load_faults(line: Line, load: list[int]) -> Iterator[str]:
    """Why `Problem.allows` refuses a load, as the ends of sentences about its station."""
    problem, ids = problem_of(line), [line.tasks[task].id for task in load]
    if not problem.fits(load):
        own = station(line, ids)
        needed, available = needed_text(line, ids), decimal_text(own.copies * line.cycle_time)
        has = f"a cycle time of {needed}, not {available}"
        if own.copies > 1:
            has = f"{needed}, where its {own.copies} copies have {available}"
        who, chance = ": it", own.chance
        if own.product:
            late = {each.product: each.chance for each in product_loads(line, load) if not each.fits}
            who = f" by {listing(list(late))}: {own.product if len(late) > 1 else 'it'}"
            chance = late.get(own.product, chance)
        yield f"is overloaded{who} needs {has}, and finishes in time with chance {chance:.4f}"
    tasks = sum(1 << task for task in load)
    pairs = ((line.tasks[a].id, line.tasks[b].id) for a in load for b in members(problem.incompatible[a] & tasks))
    yield from (f"holds {a} and {b}, which must be kept apart" for a, b in sorted(pairs) if a < b)
    if len(kinds := problem.kinds(load)) > problem.machines_per_station:
        yield f"needs {len(kinds)} kinds of machine ({listing(kinds)}), but may have {problem.machines_per_station}"
    for name, (bound, _) in line.rules.limits:
        if (total := Fraction(sum(problem.limit_values[name].get(task, 0) for task in ids))) > bound:
            yield f"has a total {name} of {decimal_text(total)}, above the limit of {decimal_text(bound)}"


def broken_arcs(line: Line, station_of: dict[str, int]) -> Iterator[tuple[str, str, bool]]:
    """Each arc that tasks at these station numbers break, and whether its first task is on the way back."""
    problem = problem_of(line)
    loads: list[list[int]] = [[] for _ in range(max(station_of.values(), default=0))]
    for task, number in station_of.items():
        loads[number - 1].append(problem.positions[task])
    back = problem.return_leg(loads)
    for before, after in line.precedence:
        if before in station_of and after in station_of:
            first, second = station_of[before], station_of[after]
            returning = problem.positions[before] in back
            if first < second if returning else first > second and not problem.u_shaped:
                yield before, after, returning


def placement_faults(line: Line, station_of: dict[str, int]) -> Iterator[str]:
    for a, b in line.rules.together:
        if a in station_of and b in station_of and station_of[a] != station_of[b]:
            yield f"Tasks {a} (station {station_of[a]}) and {b} (station {station_of[b]}) must be kept together."
    for task, (first, last) in line.rules.fixed_stations:
        if not first <= station_of.get(task, first) <= last:
            yield f"Task {task} is at station {station_of[task]}, but is fixed to station {range_text((first, last))}."


def why_infeasible(line: Line) -> str:
    """Names the tasks that cannot be a station alone, with the remedy. With none, only rules can prevent a plan."""
    problem, reasons, remedy = problem_of(line), [], ""
    for position, task in enumerate(line.tasks):
        if not problem.fits([position]):
            reason = f"task {task.id} alone needs a cycle time of {needed_text(line, [task.id])}"
            if product := station(line, [task.id]).product:
                reason += f" for {product}"
            times = problem.time.products
            chance = min(0.999, *(time.chance([position]) for time in times))
            if all(time.slack([position]) >= 0 for time in times) and chance >= 0.5:  # the least alpha
                reason += f", or alpha of at most {decimal_text(significant(chance, 3, ROUND_FLOOR))}"
            reasons.append(reason)
            remedy = " With --parallel, such a task gets copies of its station."
        elif not all(resource.holds([position]) for resource in problem.resources):
            reasons.extend(f"task {task.id} alone {fault}" for fault in load_faults(line, [position]))
    return f"No plan exists: {listing(reasons, separator='; ')}.{remedy}" if reasons else ""


def needed_text(line: Line, task_ids: Iterable[str]) -> str:
    """A short cycle time at which the load fits."""
    problem = problem_of(line)
    return decimal_text(problem.time.needed_rounded_up(list(map(problem.position, task_ids))))
