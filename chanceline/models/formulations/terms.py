"""The numbers that a formulation is written over, and the sums that its constraints are made of.

The sums work on a Pyomo model, and on a CP-SAT model with the same names. A model need not have an `x[i, j]` where
task i can never be at station j.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from chanceline.core.line import Line, problem_of
from chanceline.models.formulations.products import all_products

Model = Any
Expression = Any
Relation = Any
ByTask = dict[str, float]
Limits = dict[str, tuple[float, ByTask]]  # by name: the bound on a station's sum, and each task's value


def at(m: Model, i: str, j: int) -> Expression:
    """1 if task i is at station j."""
    return m.x[i, j] if (i, j) in m.x else 0  # noqa: SIM401


def tasks_at(m: Model, j: int) -> list[str]:
    return [i for i in m.tasks if (i, j) in m.x]


def stations_of(m: Model, i: str) -> list[int]:
    return [j for j in m.stations if (i, j) in m.x]


def station_of(m: Model, i: str) -> Expression:
    return sum(j * m.x[i, j] for j in stations_of(m, i))


def load(m: Model, sizes: Mapping[str, float], j: int) -> Expression:
    """The sum of these sizes over the tasks at station j."""
    return sum(size * m.x[i, j] for i in tasks_at(m, j) if (size := sizes[i]))


def is_correlated(m: Model) -> bool:
    return hasattr(m, "correlation")


def pair_term(m: Model, i: str, h: str) -> float:
    """What two tasks at one station add to MLTT's (9). Only a correlation can make it negative."""
    common = m.z.value**2 * m.correlation.value * m.deviation[i] * m.deviation[h] if is_correlated(m) else 0
    return 2 * (m.mean[i] * m.mean[h] - common)


def copies(m: Model, j: int) -> Expression:
    """What station j counts. Without parallel stations that is `used[j]`, the paper's s_j."""
    return m.copies[j] if hasattr(m, "copies") else m.used[j]


class Parameters(NamedTuple):
    cycle_time: float
    z: float
    mean: dict[str, ByTask]  # by product
    variance: dict[str, ByTask]
    limits: Limits
    correlation: float = 0


class Level(NamedTuple):
    """A station that keeps `slack` idle may hold a load whose z**2 * variance is at most `squared_slack`."""

    slack: float
    squared_slack: float


def own_units(line: Line) -> Parameters:
    """The line's numbers as the user gave them."""
    limits = {
        name: (number(bound), {task.id: 0 for task in line.tasks} | {task: number(value) for task, value in values})
        for name, (bound, values) in line.rules.limits
    }
    products = all_products(problem_of(line)).items()
    means = {name: _by_task(line, time.means) for name, time in products}
    variances = {name: _by_task(line, time.variances) for name, time in products}
    return Parameters(number(line.cycle_time), number(line.z), means, variances, limits, number(line.correlation))


def padded_times(line: Line) -> dict[str, ByTask]:
    """By product."""
    return {
        name: _by_task(
            line, (mean + line.z * Fraction(math.sqrt(v)) for mean, v in zip(time.means, time.variances, strict=True))
        )
        for name, time in all_products(problem_of(line)).items()
    }


def _by_task(line: Line, values: Iterable[Fraction]) -> ByTask:
    return {task.id: number(value) for task, value in zip(line.tasks, values, strict=True)}


def number(value: Fraction) -> float:
    """A whole number stays one, so that a printed model shows 60 and not 60.0."""
    return int(value) if value.denominator == 1 else float(value)
