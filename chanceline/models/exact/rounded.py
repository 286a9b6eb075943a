"""Each Pyomo formulation with rounded integers for its parameters, and the cuts that the exact loop adds to it.

A cut is a linear constraint that every load which fits obeys, and a given overloaded set does not.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from chanceline.core.problem import Problem
from chanceline.models.data import ModelData, polled_indices
from chanceline.models.formulations import equations
from chanceline.models.formulations.equations import assignment
from chanceline.models.formulations.products import for_each_product, own
from chanceline.models.formulations.rules import no_empty_station, used_stations_first
from chanceline.models.formulations.terms import Model, Parameters, Relation, at, copies
from chanceline.models.rounding import (
    MOST_LEVELS,
    MOST_UNITS,
    RoundedLevels,
    RoundedTimes,
    by_id,
    common_cycle,
    rounded_limits,
    units_for,
)
from chanceline.models.tightening.deductions import needier_tasks
from chanceline.models.tightening.steps import STEPS, Tightening

Numbers = tuple[float, Sequence[float], Sequence[float]]  # the cycle time, and one product's means and spreads


def linearised(data: ModelData) -> Model:
    """The square-root model, with one linear cut in place of (6). The exact loop brings in the others."""
    with _model(data, _whole_numbers(data.times)) as m:
        first_submodular_cuts(m, data)
    return m


def nonlinear(data: ModelData) -> Model:
    return _in_hundredths(data, equations.nonlinear)


def cone(data: ModelData) -> Model:
    return _in_hundredths(data, equations.cone)


def _in_hundredths(data: ModelData, add_load: Callable[[Model], None]) -> Model:
    """Time is in hundredths of the cycle time, with a margin that keeps a full load clear of a solver's tolerance."""

    def numbers(times: RoundedTimes) -> Numbers:
        spreads = [spread / 10**4 for spread in times.spreads(Fraction(10**8, times.cycle**2))]
        return 100.0002, [100 * mean / times.cycle for mean in times.means], spreads

    with _model(data, {name: numbers(times) for name, times in data.own_times.items()}, data.line.correlation) as m:
        add_load(m)
    return m


def la(data: ModelData) -> Model:
    """Padded times are rounded down too, so a load may exceed (8) by a unit per task. The real test still follows."""
    with _model(data, _whole_numbers(data.times)) as m:
        equations.la(m, {name: by_id(data.problem, times.padded) for name, times in data.times.items()})
    return m


def mltt(data: ModelData) -> Model:
    with _model(data, _whole_numbers(data.own_times), data.line.correlation) as m:
        equations.mltt(m, data.pairs())
    units = units_for(common_cycle(data.problem) ** 2, max(1, MOST_UNITS // max(data.problem.copies_needed) ** 2))
    for constraint in m.squared_slack.values():
        data.poll()
        _scale_down(constraint, Fraction(units, m.cycle_time.value**2))
    return m


def slack(data: ModelData, most_levels: int = MOST_LEVELS, *, for_file: bool = False) -> Model:
    """Only a file states a correlation. The exact loop does better with a relaxation and its cuts."""
    correlation = data.line.correlation if for_file else Fraction(0)
    each = {name: RoundedLevels(data.problem, correlation, times.time) for name, times in data.times.items()}
    levels_of = cache(lambda name, tasks: data.poll() or each[name].of(tasks, most_levels))
    numbers = {name: (levels.times.cycle, levels.times.means, levels.spreads) for name, levels in each.items()}
    with _model(data, numbers, correlation) as m:
        levels = {name: {j: levels_of(name, tasks) for j, tasks in data.at.items()} for name in each}
        equations.slack(m, levels, {name: each[name].most_deviation for name in each})
    return m


def _whole_numbers(products: Mapping[str, RoundedTimes]) -> dict[str, Numbers]:
    return {name: (times.cycle, times.means, times.spreads()) for name, times in products.items()}


@contextmanager
def _model(data: ModelData, products: Mapping[str, Numbers], correlation: Fraction = Fraction(0)) -> Iterator[Model]:
    """The assignment model, which is tightened once the block has added its load constraints.

    A spread is z**2 times a variance, so z is 1. A tight model gets no variable outside the windows.
    """
    m, problem = pyo.ConcreteModel(name="chanceline"), data.problem
    (cycle,) = {cycle for cycle, _, _ in products.values()}
    means = {name: by_id(problem, means) for name, (_, means, _) in products.items()}
    spreads = {name: by_id(problem, spreads) for name, (_, _, spreads) in products.items()}
    parameters = Parameters(cycle, 1, means, spreads, rounded_limits(problem), float(correlation))
    m.Constraint = _interruptible_constraints(m, data)
    assignment(m, data.line, parameters, len(data.stations), data.places())
    yield m
    if data.deduced:
        tightening = Tightening(m, data.deduced)
        for step in STEPS.values():
            step(tightening)
        m.del_component("precedence")  # (5) now follows from the windows and the step of that name
    elif data.editable:
        used_stations_first(m)
    if data.editable:
        _number_as_in_the_plan(m, data)
    del m.Constraint


def _interruptible_constraints(m: Model, data: ModelData) -> Callable[..., Callable[[Callable[..., Relation]], None]]:
    """Stands in for Pyomo's decorator, which logs an error if a build is abandoned and refuses a trivial constraint."""

    def decorator(*sets: Iterable[Any]) -> Callable[[Callable[..., Relation]], None]:
        def add(rule: Callable[..., Relation]) -> None:
            m.add_component(rule.__name__, family := pyo.Constraint(pyo.Any))
            for index in polled_indices(sets, data.poll):
                if (relation := rule(m, *index)) is not True:
                    family[index if len(index) > 1 else index[0]] = relation

        return add

    return decorator


def _scale_down(constraint: Any, factor: Fraction) -> None:
    """Rounding up loses no solution of `sum >= 0`, as no variable is negative."""
    body = generate_standard_repn(constraint.body, quadratic=False)
    constant, *coefficients = (math.ceil(Fraction(c) * factor) for c in (body.constant, *body.linear_coefs))
    relation = constant + sum(c * v for c, v in zip(coefficients, body.linear_vars, strict=True)) >= 0
    constraint.set_value(pyo.Constraint.Feasible if relation is True else relation)


def _number_as_in_the_plan(m: Model, data: ModelData) -> None:
    no_empty_station(m, data.line)

    @m.Constraint(m.tasks)
    def within_window(m: Model, i: str) -> Relation:
        return sum(m.x[i, j] for j in data.outside(data.problem.positions[i])) == 0


def cover_cuts(m: Model, problem: Problem, stations: Sequence[int], tasks: Sequence[int]) -> Iterator[Relation]:
    """No station holds the whole set, unless it has more copies. No rounding or tolerance gets past this cut."""
    ids, needier = ([problem.tasks[task].id for task in each] for each in (tasks, needier_tasks(problem, tasks)))
    for j in stations:
        if all((i, j) in m.x for i in ids):
            yield sum(m.x[i, j] for i in ids) <= len(ids) - 1 + sum(at(m, h, j) for h in needier)


def first_submodular_cuts(m: Model, data: ModelData) -> None:
    """A cut of (6) for each station, with its tasks in order of falling variance."""
    increments = cache(lambda times, tasks: times.increments(_riskiest_first(times, tasks)))

    @for_each_product(m, m.stations)
    def chance(m: Model, j: int) -> Relation:
        times = own(m, data.times)
        return _submodular_cut(m, data, times.cycle, increments(times, data.at[j]), j)


def submodular_cuts(m: Model, data: ModelData, tasks: Sequence[int]) -> Iterator[Relation]:
    """Those of each product for which a set is overloaded."""
    for times in data.times.values():
        yield from _tight_cuts(m, data, times, tasks)


def _tight_cuts(m: Model, data: ModelData, times: RoundedTimes, tasks: Sequence[int]) -> Iterator[Relation]:
    """The cuts of (6) that are tight on a set: its tasks come first, then their neighbours in the line.

    There are none if the set is over by less than the rounded times can tell. With a correlation, they are cuts of
    the relaxation that is exact for this set.
    """
    time, first = times.time, _riskiest_first(times, tasks)
    if not time.is_own_relaxation:
        times = RoundedTimes(data.problem, rule=time.relaxed(time.pad_for(tasks)))
    if sum(times.increments(first).values()) <= data.problem.copies(tasks) * times.cycle + 1:
        return
    place = {task: place for place, task in enumerate(data.problem.graph.order)}
    middle = sum(place[i] for i in tasks) / len(tasks)
    order = [*first, *sorted(place.keys() - set(tasks), key=lambda i: abs(place[i] - middle))]
    increments = cache(times.increments)
    for j in data.stations:
        if all(j in data.windows[i] for i in tasks):
            yield _submodular_cut(m, data, times.cycle, increments(tuple(i for i in order if j in data.windows[i])), j)


def _submodular_cut(m: Model, data: ModelData, cycle: int, increments: dict[int, int], j: int) -> Relation:
    needed = sum(increments[i] * m.x[data.ids[i], j] for i in data.at[j] if increments[i])
    return needed <= cycle * copies(m, j)


def _riskiest_first(times: RoundedTimes, tasks: Sequence[int]) -> list[int]:
    return sorted(tasks, key=lambda i: -times.rule.spreads[i])
