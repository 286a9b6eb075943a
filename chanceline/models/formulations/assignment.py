"""The Pyomo constraints that all formulations share. Numbers in brackets are the paper's equations."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import pyomo.environ as pyo

from chanceline.models.data import ModelData
from chanceline.models.tightening.deductions import Deductions

Relation = Any

MOST_RUNNING_TERMS = 500_000  # past this, precedence constraints by station cost more to build than they save


def assignment_model(data: ModelData) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel(name="chanceline")
    m.data = data
    m.letters = {"x": "ij", "u": "ihj"}  # the indices of each family, of which i and h are tasks
    m.tasks = pyo.RangeSet(0, len(data.tasks) - 1)
    m.stations = pyo.RangeSet(len(data.stations))
    m.x = pyo.Var(m.tasks, m.stations, domain=pyo.Binary, dense=False)  # (7)
    m.used = pyo.Var(m.stations, domain=pyo.Binary)  # (7)
    m.station_count = pyo.Objective(expr=sum(m.used[j] for j in m.stations))  # (3)
    m.cuts = pyo.ConstraintList()

    @constraints(m, m.tasks)
    def assigned_once(i: int) -> Relation:  # (4)
        return sum(m.x[i, j] for j in data.windows[i]) == 1

    if data.deduced is None:
        _add_precedence(m)
    else:
        _add_gaps(m, data.deduced)
        _add_tails(m, data.deduced)
        _add_weights_and_cliques(m, data.deduced)
    if data.deduced or data.editable:
        _order_stations(m)
    if data.editable:
        _number_as_in_the_plan(m)
    return m


def load(m: pyo.ConcreteModel, sizes: Sequence[float] | Mapping[int, float], j: int) -> Any:
    """The sum of these sizes over the tasks at a station."""
    return sum(sizes[i] * m.x[i, j] for i in m.data.at[j] if sizes[i])


def station_of(m: pyo.ConcreteModel, i: int) -> Any:
    return sum(j * m.x[i, j] for j in m.data.windows[i])


def constraints(m: pyo.ConcreteModel, indices: Iterable[Any]) -> Callable[[Callable[..., Relation]], None]:
    """Like `@m.Constraint`, but the build can be abandoned between constraints without Pyomo logging an error."""

    def add(rule: Callable[..., Relation]) -> None:
        family = pyo.Constraint(pyo.Any)
        m.add_component(rule.__name__, family)
        m.letters[rule.__name__] = "".join(inspect.signature(rule).parameters)
        for index in indices:
            m.data.poll()
            if (constraint := rule(*index) if isinstance(index, tuple) else rule(index)) is not True:
                family[index] = constraint

    return add


def _add_precedence(m: pyo.ConcreteModel) -> None:
    @constraints(m, m.data.problem.graph.arcs)
    def precedence(i: int, h: int) -> Relation:  # (5)
        return station_of(m, i) <= station_of(m, h)

    @constraints(m, product(m.data.times.brief_tasks, m.stations))
    def opens_station(i: int, j: int) -> Relation:  # or a task that takes no time could sit in an uncounted station
        return m.x[i, j] <= m.used[j]


def _add_gaps(m: pyo.ConcreteModel, deduced: Deductions) -> None:
    windows = m.data.windows
    # For each pair, the stations j at which "h is done by j" does not already follow from the windows.
    doubtful = {(i, h): range(windows[h].start, windows[i][-1] + gap) for (i, h), gap in deduced.gaps.items()}
    if sum(len(stations) ** 2 for stations in doubtful.values()) > MOST_RUNNING_TERMS:

        @constraints(m, (pair for pair, stations in doubtful.items() if stations))
        def precedence(i: int, h: int) -> Relation:
            return station_of(m, i) + deduced.gaps[i, h] <= station_of(m, h)

        return

    def done_by(i: int, j: int) -> Any:
        return sum(m.x[i, k] for k in range(windows[i].start, j + 1))

    @constraints(m, ((i, h, j) for (i, h), stations in doubtful.items() for j in stations))
    def precedence_by_station(i: int, h: int, j: int) -> Relation:
        return done_by(h, j) <= done_by(i, j - deduced.gaps[i, h])


def _add_tails(m: pyo.ConcreteModel, deduced: Deductions) -> None:
    """These constraints narrow the windows whenever the solver closes a station."""
    windows, tails = m.data.windows, deduced.tails
    for j in range(1, deduced.bound + 1):
        m.used[j].setlb(1)
    running = sum(len(window) ** 2 for window in windows) <= MOST_RUNNING_TERMS

    @constraints(m, ((i, j) for i in m.tasks for j in windows[i] if j + tails[i] - 1 > deduced.bound))
    def room_for_tail(i: int, j: int) -> Relation:
        return sum(m.x[i, k] for k in range(j, windows[i].stop if running else j + 1)) <= m.used[j + tails[i] - 1]


def _add_weights_and_cliques(m: pyo.ConcreteModel, deduced: Deductions) -> None:
    cliques = m.data.cliques

    @constraints(m, product(range(len(deduced.weights)), m.stations))
    def weight(k: int, j: int) -> Relation:
        return load(m, deduced.weights[k], j) <= deduced.capacity * m.used[j]

    @constraints(m, ((k, j) for j in m.stations for k in range(len(cliques[j]))))
    def conflict(k: int, j: int) -> Relation:
        return sum(m.x[i, j] for i in cliques[j][k]) <= m.used[j]


def _order_stations(m: pyo.ConcreteModel) -> None:
    @constraints(m, m.data.stations[1:])
    def in_order(j: int) -> Relation:
        return m.used[j] <= m.used[j - 1]


def _number_as_in_the_plan(m: pyo.ConcreteModel) -> None:
    @constraints(m, m.stations)
    def not_empty(j: int) -> Relation:
        return m.used[j] <= sum(m.x[i, j] for i in m.data.at[j])

    @constraints(m, m.tasks)
    def within_window(i: int) -> Relation:
        return sum(m.x[i, j] for j in m.data.outside(i)) == 0
