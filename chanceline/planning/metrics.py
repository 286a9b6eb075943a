"""The figures that stand beside a plan."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of, require_line, unit_time, units_a_shift
from chanceline.core.plan import Plan, as_plan, check_plan, is_whole, product_loads, several_products, station
from chanceline.core.result import Result
from chanceline.core.task import Task, TaskId
from chanceline.core.wording import assumed_text


@dataclass(frozen=True)
class PlanFigures:
    """Shares and chances lie between 0 and 1. Chances follow what the line assumes of its times."""

    efficiency: float  # the mean work content over stations times cycle time
    balance_delay: float  # 1 - efficiency
    smoothness: float  # the root of the summed squares of each mean load's distance from the largest; 0 is even
    weakest_station: int  # the one least likely to finish in time, counting from 1
    weakest_chance: float  # that it finishes in time; alpha limits this, or with several products each one's own
    all_stations_chance: float  # that every station finishes in the same cycle; alpha does not limit this


def plan_figures(line: Line, plan: Iterable[Iterable[TaskId]]) -> PlanFigures:
    """The figures of a plan that holds each task once. It may overload stations or break rules.

    Each copy of a parallel station counts as a station with its share of the load. A unit meets only one copy, so
    the station's chance counts once. With several products, loads are averaged by the mix, and each station has a
    unit drawn from it.
    """
    require_line(line, "plan_figures")
    problem, plan = problem_of(line), whole_plan(line, plan)
    stations = [station(line, load) for load in plan]
    loads, time = [(load, problem.copies(load)) for load in problem.loads(plan)], unit_time(line)
    paces = [float(sum(time.means[task] for task in load)) / copies for load, copies in loads for _ in range(copies)]
    efficiency = float(sum(task.mean for task in line.tasks) / (len(paces) * line.cycle_time))
    largest = max(paces)
    strengths = [(-time.overrun_chance(*each), time.safety(*each), time.slack(*each)) for each in loads]
    weakest = strengths.index(min(strengths))
    return PlanFigures(
        efficiency,
        1 - efficiency,
        math.hypot(*(largest - pace for pace in paces)),
        weakest + 1,
        stations[weakest].chance,
        math.prod(each.chance for each in stations),
    )


def planned_chance(line: Line, plan: Plan) -> float:
    """What a target for the whole line limits: `all_stations_chance`, but with `fit` "average" for averaged times."""
    problem = problem_of(line)
    return math.prod(problem.time.chance(load, problem.copies(load)) for load in problem.loads(plan))


def whole_plan(line: Line, plan: Iterable[Iterable[TaskId]]) -> Plan:
    """The plan, if it holds each task of the line once."""
    loads = as_plan(plan)
    if not is_whole(line, loads):
        bare = Line([Task(task.id, 0) for task in line.tasks], cycle_time=1)  # has no other faults to name
        raise InputError(f"The plan must hold each task of the line once. {' '.join(check_plan(bare, loads)[:5])}")
    return loads


def with_assumption(table: str, line: Line, form: str = "\n{}") -> str:
    """A table of chances, and below it what they assume, unless that is independent normal times."""
    return table + form.format(assumed) if (assumed := assumed_text(line)) else table


def result_dict(result: Result) -> dict[str, Any]:
    """The object that `solve --json` prints and `--out` writes: the result, and its plan's figures."""
    figures = None if result.plan is None else asdict(plan_figures(result.line, result.plan))
    shift = {} if result.line.available_time is None else {"units_a_shift": units_a_shift(result.line)}
    products = {"by_product": _by_product(result.line, result.plan or ())} if several_products(result.line) else {}
    return result.to_dict() | {"figures": figures} | shift | products


def _by_product(line: Line, plan: Plan) -> list[dict[str, Any]]:
    stations = []
    for load in problem_of(line).loads(plan):
        each = product_loads(line, load)
        stations.append(
            {
                "chance": unit_time(line).chance(load, problem_of(line).copies(load)),
                "limited_by": max(each, key=lambda own: own.needed).product,
                "loads": [own._asdict() for own in each],
            }
        )
    return stations
