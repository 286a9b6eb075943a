"""Changing a plan or a line by hand. Stations count from 1, and a plan may lack tasks or break any rule."""

from collections.abc import Collection
from dataclasses import replace

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import Number
from chanceline.core.plan import Plan, plan_faults
from chanceline.core.task import Task, for_product


def moved(plan: Plan, task: str, station: int | None) -> Plan:
    """With no station, the task is taken out."""
    if station is not None:
        _require_station(plan, station)
    loads = (tuple(other for other in load if other != task) for load in plan)
    return tuple((*load, task) if number == station else load for number, load in enumerate(loads, 1))


def obstacles(line: Line, plan: Plan, task: str) -> list[str]:
    """For each station, the first fault that putting the task there would bring. Empty where it may go."""
    anyway = set(plan_faults(line, moved(plan, task, None), may_lack_tasks=True))
    trials = (plan_faults(line, moved(plan, task, k), may_lack_tasks=True) for k in range(1, len(plan) + 1))
    return [next((fault for fault in faults if fault not in anyway), "") for faults in trials]


def with_station(plan: Plan, after: int) -> Plan:
    """With an empty one after that station, or at the start for 0."""
    if after:
        _require_station(plan, after)
    return (*plan[:after], (), *plan[after:])


def without_station(plan: Plan, station: int) -> Plan:
    """Its tasks join the station before it, or for the first the one after it."""
    _require_station(plan, station)
    first = max(0, station - 2)
    return (*plan[:first], sum(plan[first : first + 2], ()), *plan[first + 2 :]) if plan[1:] else ()


def can_pin(line: Line, plan: Plan, tasks: Collection[str]) -> dict[str, int]:
    """Those of the tasks that are at a station which the line's own fixed stations allow, each with that station."""
    fixed = dict(line.rules.fixed_stations)
    places = ((task, number) for number, load in enumerate(plan, 1) for task in load if task in tasks)
    return {task: number for task, number in places if task not in fixed or fixed[task][0] <= number <= fixed[task][1]}


def pinned(line: Line, plan: Plan, tasks: Collection[str]) -> Line:
    """The line with these tasks fixed where the plan has them."""
    if not (pins := can_pin(line, plan, tasks)):
        return line
    fixed = dict(line.rules.fixed_stations) | {task: (number, number) for task, number in pins.items()}
    return line.replace(rules=replace(line.rules, fixed_stations=tuple(fixed.items())))


def retimed(line: Line, task_id: str, product: str, mean: Number | None, sd: Number | None) -> Task:
    """A task of the line with another mean or deviation, for one product if it has times by product."""
    task = line.tasks[problem_of(line).position(task_id)]
    if task.by_product and product not in line.products:
        raise InputError(f"The line has no product {product!r}. Name one of: {', '.join(line.products)}.")
    old = for_product(task, product)
    variance = old.variance if sd is None else None
    new = Task(task.id, old.mean if mean is None else mean, sd=sd, variance=variance, name=task.name)
    return replace(task, by_product=tuple((dict(task.by_product) | {product: new}).items())) if task.by_product else new


def _require_station(plan: Plan, station: int) -> None:
    if not 1 <= station <= len(plan):
        raise InputError(f"There is no station {station}. The plan has {len(plan)}.")
