"""What all the Pyomo formulations share: each task at one station, in order, and as few stations as possible."""

from collections.abc import Iterable
from functools import partial

import pyomo.environ as pyo

from chanceline.core.line import Line
from chanceline.models.formulations.parameters import Parameters
from chanceline.models.formulations.rules import add_precedence, add_rules
from chanceline.models.formulations.terms import Model, Relation, copies, stations_of

binaries = partial(pyo.Var, domain=pyo.Binary)


def assignment(m: Model, line: Line, parameters: Parameters, stations: int, places: Iterable[tuple[str, int]]) -> None:
    """`places` are the pairs of a task and a station that get a variable."""
    m.tasks = pyo.Set(initialize=[task.id for task in line.tasks])
    m.stations = pyo.RangeSet(stations)
    m.cycle_time = pyo.Param(initialize=parameters.cycle_time)
    m.z = pyo.Param(initialize=parameters.z)
    m.mean = pyo.Param(m.tasks, initialize=parameters.mean)
    m.variance = pyo.Param(m.tasks, initialize=parameters.variance)

    m.x = binaries(m.tasks, m.stations, dense=False)  # (7)
    for place in places:
        m.x.add(place)
    m.used = binaries(m.stations)  # (7)

    @m.Constraint(m.tasks)
    def assigned_once(m: Model, i: str) -> Relation:  # (4)
        return sum(m.x[i, j] for j in stations_of(m, i)) == 1

    add_precedence(m, line, binaries)  # (5)
    _count_stations_of_brief_tasks(m)
    if parameters.limits:
        _declare_limits(m, parameters)
    add_rules(m, line, binaries)
    m.station_count = pyo.Objective(expr=sum(copies(m, j) for j in m.stations))  # (3)


def _count_stations_of_brief_tasks(m: Model) -> None:
    """The load constraint alone would let a task that takes almost no time sit in a station that is not counted."""
    brief = [(i, j) for i in m.tasks if 1000 * m.mean[i] < m.cycle_time.value for j in stations_of(m, i)]
    if brief:

        @m.Constraint(brief)
        def opens_station(m: Model, i: str, j: int) -> Relation:
            return m.x[i, j] <= m.used[j]


def _declare_limits(m: Model, parameters: Parameters) -> None:
    limits = parameters.limits
    m.limits = pyo.Set(initialize=list(limits))
    m.limit_bound = pyo.Param(m.limits, initialize=lambda m, name: limits[name][0])
    m.limit_value = pyo.Param(m.limits, m.tasks, initialize=lambda m, name, i: limits[name][1][i])
