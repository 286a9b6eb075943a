"""The numbers that a formulation is written over."""

import math
from fractions import Fraction
from typing import NamedTuple

from chanceline.core.line import Line

ByTask = dict[str, float]
Limits = dict[str, tuple[float, ByTask]]  # by name: the bound on a station's sum, and each task's value


class Parameters(NamedTuple):
    cycle_time: float
    z: float
    mean: ByTask
    variance: ByTask
    limits: Limits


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
    means = {task.id: number(task.mean) for task in line.tasks}
    variances = {task.id: number(task.variance) for task in line.tasks}
    return Parameters(number(line.cycle_time), number(line.z), means, variances, limits)


def padded_times(line: Line) -> ByTask:
    return {task.id: number(task.mean + line.z * Fraction(math.sqrt(task.variance))) for task in line.tasks}


def number(value: Fraction) -> float:
    """A whole number stays one, so that a printed model shows 60 and not 60.0."""
    return int(value) if value.denominator == 1 else float(value)
