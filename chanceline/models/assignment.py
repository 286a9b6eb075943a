"""The Pyomo rows that all formulations share. Numbers in brackets are the paper's equations."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import pyomo.environ as pyo

from chanceline.models.deductions import Deductions
from chanceline.models.frame import Frame

Row = Any

MOST_RUNNING_TERMS = 500_000  # past this, precedence rows by station cost more to build than they save


def assignment_model(frame: Frame) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel(name="chanceline")
    m.frame = frame
    m.letters = {"x": "ij", "u": "ihj"}  # the indices of each family, of which i and h are tasks
    m.tasks = pyo.RangeSet(0, len(frame.tasks) - 1)
    m.stations = pyo.RangeSet(len(frame.stations))
    m.x = pyo.Var(m.tasks, m.stations, domain=pyo.Binary, dense=False)  # (7)
    m.used = pyo.Var(m.stations, domain=pyo.Binary)  # (7)
    m.station_count = pyo.Objective(expr=sum(m.used[j] for j in m.stations))  # (3)
    m.cuts = pyo.ConstraintList()

    @rows(m, m.tasks)
    def assigned_once(i: int) -> Row:  # (4)
        return sum(m.x[i, j] for j in frame.windows[i]) == 1

    if frame.facts is None:
        _add_printed_rows(m)
    else:
        _add_gaps(m, frame.facts)
        _add_tails(m, frame.facts)
        _add_weights_and_cliques(m, frame.facts)
    if frame.facts or frame.editable:
        _order_stations(m)
    if frame.editable:
        _number_as_in_the_plan(m)
    return m


def load(m: pyo.ConcreteModel, sizes: Sequence[float] | Mapping[int, float], j: int) -> Any:
    """The sum of these sizes over the tasks at a station."""
    return sum(sizes[i] * m.x[i, j] for i in m.frame.at[j] if sizes[i])


def station_of(m: pyo.ConcreteModel, i: int) -> Any:
    return sum(j * m.x[i, j] for j in m.frame.windows[i])


def rows(m: pyo.ConcreteModel, indices: Iterable[Any]) -> Callable[[Callable[..., Row]], None]:
    """Like `@m.Constraint`, but the build can be abandoned between rows without Pyomo logging an error."""

    def add(rule: Callable[..., Row]) -> None:
        family = pyo.Constraint(pyo.Any)
        m.add_component(rule.__name__, family)
        m.letters[rule.__name__] = "".join(inspect.signature(rule).parameters)
        for index in indices:
            m.frame.poll()
            if (row := rule(*index) if isinstance(index, tuple) else rule(index)) is not True:
                family[index] = row

    return add


def _add_printed_rows(m: pyo.ConcreteModel) -> None:
    @rows(m, m.frame.problem.graph.arcs)
    def precedence(i: int, h: int) -> Row:  # (5)
        return station_of(m, i) <= station_of(m, h)

    @rows(m, product(m.frame.grid.brief_tasks, m.stations))
    def opens_station(i: int, j: int) -> Row:  # or a task that takes no time could sit in an uncounted station
        return m.x[i, j] <= m.used[j]


def _add_gaps(m: pyo.ConcreteModel, facts: Deductions) -> None:
    windows = m.frame.windows
    # For each pair, the stations j at which "h is done by j" does not already follow from the windows.
    doubtful = {(i, h): range(windows[h].start, windows[i][-1] + gap) for (i, h), gap in facts.gaps.items()}
    if sum(len(stations) ** 2 for stations in doubtful.values()) > MOST_RUNNING_TERMS:

        @rows(m, (pair for pair, stations in doubtful.items() if stations))
        def precedence(i: int, h: int) -> Row:
            return station_of(m, i) + facts.gaps[i, h] <= station_of(m, h)

        return

    def done_by(i: int, j: int) -> Any:
        return sum(m.x[i, k] for k in range(windows[i].start, j + 1))

    @rows(m, ((i, h, j) for (i, h), stations in doubtful.items() for j in stations))
    def precedence_by_station(i: int, h: int, j: int) -> Row:
        return done_by(h, j) <= done_by(i, j - facts.gaps[i, h])


def _add_tails(m: pyo.ConcreteModel, facts: Deductions) -> None:
    """These rows narrow the windows whenever the solver closes a station."""
    windows, tails = m.frame.windows, facts.tails
    for j in range(1, facts.bound + 1):
        m.used[j].setlb(1)
    running = sum(len(window) ** 2 for window in windows) <= MOST_RUNNING_TERMS

    @rows(m, ((i, j) for i in m.tasks for j in windows[i] if j + tails[i] - 1 > facts.bound))
    def room_for_tail(i: int, j: int) -> Row:
        return sum(m.x[i, k] for k in range(j, windows[i].stop if running else j + 1)) <= m.used[j + tails[i] - 1]


def _add_weights_and_cliques(m: pyo.ConcreteModel, facts: Deductions) -> None:
    cliques = m.frame.cliques

    @rows(m, product(range(len(facts.weights)), m.stations))
    def weight(k: int, j: int) -> Row:
        return load(m, facts.weights[k], j) <= facts.capacity * m.used[j]

    @rows(m, ((k, j) for j in m.stations for k in range(len(cliques[j]))))
    def conflict(k: int, j: int) -> Row:
        return sum(m.x[i, j] for i in cliques[j][k]) <= m.used[j]


def _order_stations(m: pyo.ConcreteModel) -> None:
    @rows(m, m.frame.stations[1:])
    def in_order(j: int) -> Row:
        return m.used[j] <= m.used[j - 1]


def _number_as_in_the_plan(m: pyo.ConcreteModel) -> None:
    @rows(m, m.stations)
    def not_empty(j: int) -> Row:
        return m.used[j] <= sum(m.x[i, j] for i in m.frame.at[j])

    @rows(m, m.tasks)
    def within_window(i: int) -> Row:
        return sum(m.x[i, j] for j in m.frame.outside(i)) == 0
