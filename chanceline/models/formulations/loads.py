"""The load constraints in Pyomo. Numbers in brackets are the paper's equations; i and h are tasks, and j a station."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import pyomo.environ as pyo

from chanceline.models.data import ModelData
from chanceline.models.formulations.assignment import Relation, assignment_model, constraints, load
from chanceline.models.levels import MOST_LEVELS, Levels
from chanceline.models.rounding import RoundedSquares


def nonlinear(data: ModelData) -> pyo.ConcreteModel:
    """The square-root model, with one linear cut in place of (6). `add_submodular_cuts` brings in the others."""
    m, times = assignment_model(data), data.times
    increments = cache(lambda tasks: times.increments(sorted(tasks, key=lambda i: -times.rule.spreads[i])))

    @constraints(m, m.stations)
    def chance(j: int) -> Relation:  # (6)
        return load(m, increments(data.at[j]), j) <= times.cycle * m.used[j]

    return m


def square_root(data: ModelData) -> pyo.ConcreteModel:
    """(6) as it stands, for a solver that takes it. Time is in hundredths of the cycle time, rounded down."""
    m, times = assignment_model(data), data.times
    means = [100 * mean / times.cycle for mean in times.means]
    spreads = [spread / 10**4 for spread in times.spreads(Fraction(10**8, times.cycle**2))]

    @constraints(m, m.stations)
    def chance(j: int) -> Relation:  # (6), with a margin that keeps a full load clear of the solver's tolerance
        return load(m, means, j) + pyo.sqrt(load(m, spreads, j)) <= 100.0002 * m.used[j]

    return m


def la(data: ModelData) -> pyo.ConcreteModel:
    """Each task carries its own safety margin. That is safe, as deviations pool, but it can waste stations."""
    m, times = assignment_model(data), data.times

    @constraints(m, () if data.deduced else m.stations)  # a tight model has this constraint as its first weights
    def padded_load(j: int) -> Relation:  # (8)
        return load(m, times.padded, j) <= times.cycle * m.used[j]

    return m


def mltt(data: ModelData) -> pyo.ConcreteModel:
    """(6) squared, with a variable u in place of each product of two x."""
    m, times, square = assignment_model(data), data.times, RoundedSquares(data.problem.fit_rule)
    singles, pair = [square.single(i) for i in m.tasks], cache(square.pair)
    m.u = pyo.Var(pyo.Any, domain=pyo.UnitInterval if data.deduced else pyo.Binary, dense=False)  # (13)

    @constraints(m, m.stations)
    def squared_slack(j: int) -> Relation:  # (9)
        pairs = [(i, h) for i in data.at[j] for h in data.partners(i, j) if pair(i, h) or not data.deduced]
        constant = square.constant * (m.used[j] if data.deduced else 1)
        return constant + load(m, singles, j) + sum(pair(i, h) * m.u[i, h, j] for i, h in pairs) >= 0

    @constraints(m, m.stations)
    def mean_load(j: int) -> Relation:  # (10), without which (9) would accept a negative slack
        return load(m, times.means, j) <= times.cycle * m.used[j]

    (_cap_products if data.deduced else _define_products)(m)
    return m


def _define_products(m: pyo.ConcreteModel) -> None:
    @constraints(m, m.u)
    def product_if_both(i: int, h: int, j: int) -> Relation:  # (11)
        return m.x[i, j] + m.x[h, j] - m.u[i, h, j] <= 1

    @constraints(m, m.u)
    def product_only_if_both(i: int, h: int, j: int) -> Relation:  # (12)
        return m.x[i, j] + m.x[h, j] - 2 * m.u[i, h, j] >= 0


def _cap_products(m: pyo.ConcreteModel) -> None:
    """A larger u only helps (9), so it needs no floor and need not be whole."""

    @constraints(m, m.u)
    def product_needs_first(i: int, h: int, j: int) -> Relation:
        return m.u[i, h, j] <= m.x[i, j]

    @constraints(m, m.u)
    def product_needs_second(i: int, h: int, j: int) -> Relation:
        return m.u[i, h, j] <= m.x[h, j]


def slack(data: ModelData, most_levels: int = MOST_LEVELS) -> pyo.ConcreteModel:
    """Each station picks how much idle time it keeps, which caps both its mean and its variance."""
    m = assignment_model(data)
    levels = cache(lambda tasks: Levels(data.problem.fit_rule, tasks, most_levels))
    m.level = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)

    @constraints(m, m.stations)
    def one_level(j: int) -> Relation:
        return sum(m.level[j, k] for k in levels(data.at[j]).allowed) == m.used[j]

    @constraints(m, m.stations)
    def mean_load(j: int) -> Relation:
        here = levels(data.at[j])
        return load(m, here.means, j) + sum(k * m.level[j, k] for k in here.allowed if k) <= here.cycle * m.used[j]

    @constraints(m, m.stations)
    def variance_load(j: int) -> Relation:
        here = levels(data.at[j])
        return load(m, here.spreads, j) <= sum(most * m.level[j, k] for k, most in here.allowed.items() if most)

    m.coarse = any(levels(tasks).step > 1 for tasks in data.at.values())
    return m


def add_cover_cuts(m: pyo.ConcreteModel, tasks: Sequence[int]) -> None:
    """No station holds all of an overloaded set. No rounding or tolerance gets past this constraint."""
    for j in m.stations:
        if all(j in m.data.windows[i] for i in tasks):
            m.cuts.add(sum(m.x[i, j] for i in tasks) <= len(tasks) - 1)


def add_submodular_cuts(m: pyo.ConcreteModel, tasks: Sequence[int]) -> None:
    """The linear cut of (6) that is tight on an overloaded set: its tasks first, then their neighbours."""
    data, times = m.data, m.data.times
    place = {task: place for place, task in enumerate(data.problem.graph.order)}
    middle = sum(place[i] for i in tasks) / len(tasks)
    first = sorted(tasks, key=lambda i: -times.rule.spreads[i])
    if sum(times.increments(first).values()) <= times.cycle + 1:  # overloaded by less than the times can tell
        add_cover_cuts(m, tasks)
        return
    order = [*first, *sorted(place.keys() - set(tasks), key=lambda i: abs(place[i] - middle))]
    increments = cache(times.increments)
    for j in m.stations:
        if all(j in data.windows[i] for i in tasks):
            here = tuple(i for i in order if j in data.windows[i])
            m.cuts.add(load(m, increments(here), j) <= times.cycle * m.used[j])
