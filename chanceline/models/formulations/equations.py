"""The Pyomo formulations: the assignment model, and five ways to say that a station finishes in time."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import pyomo.environ as pyo

from chanceline.core.line import Line
from chanceline.models.formulations.products import ONLY, each_product, for_each_product, indexed, own, product_index
from chanceline.models.formulations.rules import add_precedence, add_rules
from chanceline.models.formulations.terms import (
    ByTask,
    Expression,
    Level,
    Model,
    Parameters,
    Relation,
    copies,
    is_correlated,
    load,
    pair_term,
    stations_of,
    tasks_at,
)

binaries = partial(pyo.Var, domain=pyo.Binary)


def assignment(m: Model, line: Line, parameters: Parameters, stations: int, places: Iterable[tuple[str, int]]) -> None:
    """Each task at one station, in order, and as few stations as possible. Only `places` get a variable."""
    m.tasks = pyo.Set(initialize=[task.id for task in line.tasks])
    m.stations = pyo.RangeSet(stations)
    m.cycle_time = pyo.Param(initialize=parameters.cycle_time)
    m.z = pyo.Param(initialize=parameters.z)
    if ONLY not in parameters.mean:
        m.products = pyo.Set(initialize=list(parameters.mean))
    m.mean = _times(m, indexed(parameters.mean))
    m.variance = _times(m, indexed(parameters.variance))
    if parameters.correlation:
        m.correlation = pyo.Param(initialize=parameters.correlation)
        m.deviation = _times(m, {index: math.sqrt(variance) for index, variance in m.variance.items()})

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


def _times(m: Model, values: Mapping[object, float]) -> pyo.Param:
    return pyo.Param(*product_index(m), m.tasks, initialize=values)


def _count_stations_of_brief_tasks(m: Model) -> None:
    """The load constraint alone would let a task that takes almost no time sit in a station that is not counted."""
    products = each_product(m)
    longest = {i: max(product.mean[i] for product in products) for i in m.tasks}
    brief = [(i, j) for i in m.tasks if 1000 * longest[i] < m.cycle_time.value for j in stations_of(m, i)]
    if brief:

        @m.Constraint(brief)
        def opens_station(m: Model, i: str, j: int) -> Relation:
            return m.x[i, j] <= m.used[j]


def _declare_limits(m: Model, parameters: Parameters) -> None:
    limits = parameters.limits
    m.limits = pyo.Set(initialize=list(limits))
    m.limit_bound = pyo.Param(m.limits, initialize=lambda m, name: limits[name][0])
    m.limit_value = pyo.Param(m.limits, m.tasks, initialize=lambda m, name, i: limits[name][1][i])


def _sum_deviations(m: Model) -> None:
    most = max(sum(product.deviation[i] for i in m.tasks) for product in each_product(m))
    m.summed_deviation = pyo.Var(*product_index(m), m.stations, bounds=(0, most))

    @for_each_product(m, m.stations)
    def deviation_load(m: Model, j: int) -> Relation:
        return m.summed_deviation[j] == load(m, m.deviation, j)


def _variance(m: Model, summed_variance: Expression, squared_deviation: Callable[[], Expression]) -> Expression:
    """Of a station's time. Each formulation has its own way to square the summed deviations."""
    if not is_correlated(m):
        return summed_variance
    return (1 - m.correlation) * summed_variance + m.correlation * squared_deviation()


def nonlinear(m: Model) -> None:
    """The chance constraint as it stands."""
    if is_correlated(m):
        _sum_deviations(m)

    @for_each_product(m, m.stations)
    def chance(m: Model, j: int) -> Relation:  # (6)
        variance = _variance(m, load(m, m.variance, j), lambda: m.summed_deviation[j] ** 2)
        return load(m, m.mean, j) + m.z * pyo.sqrt(variance) <= m.cycle_time * copies(m, j)


def cone(m: Model) -> None:
    """A binary equals its square. So (6) can be a second-order cone, which stays convex when tasks may be split."""
    if is_correlated(m):
        _sum_deviations(m)
    m.station_deviation = pyo.Var(*product_index(m), m.stations, domain=pyo.NonNegativeReals)

    @for_each_product(m, m.stations)
    def cone(m: Model, j: int) -> Relation:
        squares = sum(m.variance[i] * m.x[i, j] ** 2 for i in tasks_at(m, j) if m.variance[i])
        return _variance(m, squares, lambda: m.summed_deviation[j] ** 2) <= m.station_deviation[j] ** 2

    @for_each_product(m, m.stations)
    def chance(m: Model, j: int) -> Relation:
        return load(m, m.mean, j) + m.z * m.station_deviation[j] <= m.cycle_time * copies(m, j)


def la(m: Model, padded_times: Mapping[str, ByTask]) -> None:
    """The linear approach pads each task to mean + z * sd. That is exact at correlation 1, and safe below it."""
    m.padded_time = _times(m, indexed(padded_times))

    @for_each_product(m, m.stations)
    def padded_load(m: Model, j: int) -> Relation:  # (8)
        return load(m, m.padded_time, j) <= m.cycle_time * copies(m, j)


def mltt(m: Model, pairs: Mapping[int, Iterable[tuple[str, str]]]) -> None:
    """The model with pure linear transformation squares (6), and has u for the product of each pair at a station."""
    m.pairs = pyo.Set(dimen=3, initialize=[(i, h, j) for j in m.stations for i, h in pairs[j]])
    m.u = pyo.Var(m.pairs, domain=pyo.Binary)  # (13)
    if hasattr(m, "has_copies"):
        _copies_beside_each_task(m)

    @for_each_product(m, m.stations)
    def squared_slack(m: Model, j: int) -> Relation:  # (9)
        ct, mean = m.cycle_time, m.mean
        return (
            ct**2
            + sum((mean[i] ** 2 - 2 * ct * mean[i] - m.z**2 * m.variance[i]) * m.x[i, j] for i in tasks_at(m, j))
            + sum(pair_term(m, i, h) * m.u[i, h, j] for i, h in pairs[j])
            + _terms_of_copies(m, j)
            >= 0
        )

    @for_each_product(m, m.stations)
    def mean_load(m: Model, j: int) -> Relation:  # (10), without which (9) would accept a negative slack
        return load(m, m.mean, j) <= m.cycle_time * copies(m, j)

    @m.Constraint(m.pairs)
    def product_if_both(m: Model, i: str, h: str, j: int) -> Relation:  # (11)
        return m.x[i, j] + m.x[h, j] - m.u[i, h, j] <= 1

    @m.Constraint(m.pairs)
    def product_only_if_both(m: Model, i: str, h: str, j: int) -> Relation:  # (12)
        return m.x[i, j] + m.x[h, j] - 2 * m.u[i, h, j] >= 0


def _copies_beside_each_task(m: Model) -> None:
    """w[i, j, k] stands for x[i, j] times has_copies[j, k]."""
    triples = [(i, j, k) for j, k in m.has_copies for i in tasks_at(m, j)]
    m.w = pyo.Var(triples, domain=pyo.UnitInterval)

    @m.Constraint(triples)
    def product_with_copies(m: Model, i: str, j: int, k: int) -> Relation:  # a larger w only hinders (9)
        return m.x[i, j] + m.has_copies[j, k] - m.w[i, j, k] <= 1


def _terms_of_copies(m: Model, j: int) -> Expression:
    """What (9) gains at a parallel station: (k CT - M)^2 = (CT - M)^2 + (k^2 - 1) CT^2 - 2 (k - 1) CT M."""
    terms = 0
    for k in [k for station, k in getattr(m, "has_copies", ()) if station == j]:
        mean_if_k = sum(m.mean[i] * m.w[i, j, k] for i in tasks_at(m, j))
        terms += (k**2 - 1) * m.cycle_time**2 * m.has_copies[j, k] - 2 * (k - 1) * m.cycle_time * mean_if_k
    return terms


def slack(m: Model, levels: Mapping[str, Mapping[int, Sequence[Level]]], most_deviation: Mapping[str, float]) -> None:
    """Each station picks how much idle time it keeps, which caps both its mean and its variance.

    With a correlation, the deviations of a load that fits must sum to at most `most_deviation`. Both arguments are by
    product.
    """
    if is_correlated(m):
        _deviation_beside_each_task(m, most_deviation)
    listed = indexed(
        {name: {(j, k): level for j in at for k, level in enumerate(at[j])} for name, at in levels.items()}
    )
    m.levels = pyo.Set(dimen=len(product_index(m)) + 2, initialize=list(listed))
    m.idle_time = pyo.Param(m.levels, initialize=lambda m, *index: listed[index].slack)
    m.squared_idle_time = pyo.Param(m.levels, initialize=lambda m, *index: listed[index].squared_slack)
    m.level = pyo.Var(m.levels, domain=pyo.Binary)

    def choices(m: Model, j: int) -> range:
        return range(len(own(m, levels)[j]))

    @for_each_product(m, m.stations)
    def one_level(m: Model, j: int) -> Relation:
        return sum(m.level[j, k] for k in choices(m, j)) == m.used[j]

    @for_each_product(m, m.stations)
    def mean_load(m: Model, j: int) -> Relation:
        idle = sum(m.idle_time[j, k] * m.level[j, k] for k in choices(m, j))
        return load(m, m.mean, j) + idle <= m.cycle_time * copies(m, j)

    @for_each_product(m, m.stations)
    def variance_load(m: Model, j: int) -> Relation:
        variance = _variance(m, load(m, m.variance, j), lambda: sum(m.deviation[i] * m.v[i, j] for i in tasks_at(m, j)))
        return m.z**2 * variance <= sum(m.squared_idle_time[j, k] * m.level[j, k] for k in choices(m, j))


def _deviation_beside_each_task(m: Model, most: Mapping[str, float]) -> None:
    """v[i, j] stands for x[i, j] times the station's summed deviation, which makes the square of that sum linear."""
    _sum_deviations(m)
    m.v = pyo.Var(*product_index(m), list(m.x), domain=pyo.NonNegativeReals)

    @for_each_product(m, list(m.x))
    def product_with_deviation(m: Model, i: str, j: int) -> Relation:  # a larger v only hinders
        return m.v[i, j] >= m.summed_deviation[j] - own(m, most) * (1 - m.x[i, j])
