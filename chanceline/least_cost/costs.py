"""What a station costs: its risk, or its squared load when no task varies."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from chanceline.compiled.jit import Array, inline, kernel
from chanceline.compiled.line import LineArrays, Loads
from chanceline.compiled.rules import breach, copies_of, keeps_rules
from chanceline.compiled.station_time import weigh

_EVENNESS = 1e-15  # breaks ties among plans that are all but certain to finish


def plan_cost(line: LineArrays, plan: Sequence[Sequence[int]]) -> float:
    return math.fsum(load_costs(line, plan))


def load_costs(line: LineArrays, loads: Sequence[Sequence[int]]) -> Array:
    costs = np.zeros(len(loads))
    _fill_costs(line, np.array([*chain(*loads)], np.int64), np.array([0, *accumulate(map(len, loads))]), costs)
    return costs


def stations_of(plan: Loads) -> Array:
    station = np.zeros(sum(map(len, plan)), np.int64)
    for number, load in enumerate(plan):
        station[load] = number
    return station


@kernel
def _fill_costs(line: LineArrays, tasks: Array, starts: Array, costs: Array) -> None:
    for k in range(len(costs)):
        costs[k] = _priced(line, tasks[starts[k] : starts[k + 1]])[0]


@inline
def station_cost(line: LineArrays, square: float, risk: float, copies: int) -> float:
    return _EVENNESS * square / copies + risk if line.moments.varies else square / copies


@inline
def assess(line: LineArrays, load: Array, leniency: float = 0.0) -> tuple[float, float, int]:
    """The cost, overload and copies of the tasks listed in `load`. The overload is 0 if and only if they fit.

    The cost is infinite if they break a rule on loads, and then so does any larger load. With a `leniency` above 0,
    each task that breaks such a rule adds that much overload instead.
    """
    keeps = keeps_rules(line.rules, load, 0)
    if not (keeps or leniency):
        return math.inf, 0.0, copies_of(line.rules, load)
    cost, overload, copies = _priced(line, load)
    return cost, overload if keeps else overload + leniency * breach(line.rules, load), copies


@inline
def _priced(line: LineArrays, load: Array) -> tuple[float, float, int]:
    copies = copies_of(line.rules, load)
    square, risk, overload = weigh(line.times, line.moments, load, copies)
    return station_cost(line, square, risk, copies), overload, copies


@inline
def effort(line: LineArrays, size: int) -> int:
    """The work of assessing a load."""
    return len(line.times.mix) + (size * len(line.times.mix) + line.rules.on_loads * size * size // 2) // 4
