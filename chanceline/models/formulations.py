"""The load constraints in Pyomo. Numbers in brackets are the paper's equations; i and h are tasks, and j a station."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import pyomo.environ as pyo

from chanceline.models.assignment import Row, assignment_model, load, rows
from chanceline.models.frame import Frame
from chanceline.models.grid import SquaredGrid
from chanceline.models.levels import MOST_LEVELS, Levels


def nonlinear(frame: Frame) -> pyo.ConcreteModel:
    """The square-root model, with (6) standing as one of its linear rows. `add_growth_rows` brings in the others."""
    m, grid = assignment_model(frame), frame.grid
    growths = cache(lambda tasks: grid.growths(sorted(tasks, key=lambda i: -grid.rule.spreads[i])))

    @rows(m, m.stations)
    def chance(j: int) -> Row:  # (6)
        return load(m, growths(frame.at[j]), j) <= grid.cycle * m.used[j]

    return m


def square_root(frame: Frame) -> pyo.ConcreteModel:
    """(6) as it stands, for a solver that takes it. Time is in hundredths of the cycle time, rounded down."""
    m, grid = assignment_model(frame), frame.grid
    means = [100 * mean / grid.cycle for mean in grid.means]
    spreads = [spread / 10**4 for spread in grid.spreads(Fraction(10**8, grid.cycle**2))]

    @rows(m, m.stations)
    def chance(j: int) -> Row:  # (6), with a margin that keeps a full load clear of the solver's tolerance
        return load(m, means, j) + pyo.sqrt(load(m, spreads, j)) <= 100.0002 * m.used[j]

    return m


def la(frame: Frame) -> pyo.ConcreteModel:
    """Each task carries its own safety margin. That is safe, as deviations pool, but it can waste stations."""
    m, grid = assignment_model(frame), frame.grid

    @rows(m, () if frame.facts else m.stations)  # a tight model has this row as its first weights
    def padded_load(j: int) -> Row:  # (8)
        return load(m, grid.padded, j) <= grid.cycle * m.used[j]

    return m


def mltt(frame: Frame) -> pyo.ConcreteModel:
    """(6) squared, with a variable u in place of each product of two x."""
    m, grid, square = assignment_model(frame), frame.grid, SquaredGrid(frame.problem.fit_rule)
    singles, pair = [square.single(i) for i in m.tasks], cache(square.pair)
    m.u = pyo.Var(pyo.Any, domain=pyo.UnitInterval if frame.facts else pyo.Binary, dense=False)  # (13)

    @rows(m, m.stations)
    def squared_slack(j: int) -> Row:  # (9)
        pairs = [(i, h) for i in frame.at[j] for h in frame.partners(i, j) if pair(i, h) or not frame.facts]
        constant = square.constant * (m.used[j] if frame.facts else 1)
        return constant + load(m, singles, j) + sum(pair(i, h) * m.u[i, h, j] for i, h in pairs) >= 0

    @rows(m, m.stations)
    def mean_load(j: int) -> Row:  # (10), without which (9) would accept a negative slack
        return load(m, grid.means, j) <= grid.cycle * m.used[j]

    (_cap_products if frame.facts else _define_products)(m)
    return m


def _define_products(m: pyo.ConcreteModel) -> None:
    @rows(m, m.u)
    def product_if_both(i: int, h: int, j: int) -> Row:  # (11)
        return m.x[i, j] + m.x[h, j] - m.u[i, h, j] <= 1

    @rows(m, m.u)
    def product_only_if_both(i: int, h: int, j: int) -> Row:  # (12)
        return m.x[i, j] + m.x[h, j] - 2 * m.u[i, h, j] >= 0


def _cap_products(m: pyo.ConcreteModel) -> None:
    """A larger u only helps (9), so it needs no floor and need not be whole."""

    @rows(m, m.u)
    def product_needs_first(i: int, h: int, j: int) -> Row:
        return m.u[i, h, j] <= m.x[i, j]

    @rows(m, m.u)
    def product_needs_second(i: int, h: int, j: int) -> Row:
        return m.u[i, h, j] <= m.x[h, j]


def slack(frame: Frame, most_levels: int = MOST_LEVELS) -> pyo.ConcreteModel:
    """Each station picks how much idle time it keeps, which caps both its mean and its variance."""
    m = assignment_model(frame)
    levels = cache(lambda tasks: Levels(frame.problem.fit_rule, tasks, most_levels))
    m.level = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)

    @rows(m, m.stations)
    def one_level(j: int) -> Row:
        return sum(m.level[j, k] for k in levels(frame.at[j]).allowed) == m.used[j]

    @rows(m, m.stations)
    def mean_load(j: int) -> Row:
        here = levels(frame.at[j])
        return load(m, here.means, j) + sum(k * m.level[j, k] for k in here.allowed if k) <= here.cycle * m.used[j]

    @rows(m, m.stations)
    def variance_load(j: int) -> Row:
        here = levels(frame.at[j])
        return load(m, here.spreads, j) <= sum(most * m.level[j, k] for k, most in here.allowed.items() if most)

    m.coarse = any(levels(tasks).step > 1 for tasks in frame.at.values())
    return m


def add_cover_rows(m: pyo.ConcreteModel, tasks: Sequence[int]) -> None:
    """No station holds all of an overloaded set. No rounding or tolerance gets past this row."""
    for j in m.stations:
        if all(j in m.frame.windows[i] for i in tasks):
            m.cuts.add(sum(m.x[i, j] for i in tasks) <= len(tasks) - 1)


def add_growth_rows(m: pyo.ConcreteModel, tasks: Sequence[int]) -> None:
    """The linear row of (6) that is tight on an overloaded set: its tasks first, then their neighbours in the line."""
    frame, grid = m.frame, m.frame.grid
    place = {task: place for place, task in enumerate(frame.problem.graph.order)}
    middle = sum(place[i] for i in tasks) / len(tasks)
    first = sorted(tasks, key=lambda i: -grid.rule.spreads[i])
    if sum(grid.growths(first).values()) <= grid.cycle + 1:  # overloaded by less than the grid can tell
        add_cover_rows(m, tasks)
        return
    order = [*first, *sorted(place.keys() - set(tasks), key=lambda i: abs(place[i] - middle))]
    growths = cache(grid.growths)
    for j in m.stations:
        if all(j in frame.windows[i] for i in tasks):
            here = tuple(i for i in order if j in frame.windows[i])
            m.cuts.add(load(m, growths(here), j) <= grid.cycle * m.used[j])
