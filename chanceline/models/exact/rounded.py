"""Each Pyomo formulation with rounded integers for its parameters: the relaxation that the exact loop solves."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from chanceline.models.data import ModelData
from chanceline.models.exact.cuts import first_submodular_cuts
from chanceline.models.formulations import loads
from chanceline.models.formulations.assignment import assignment
from chanceline.models.formulations.parameters import Parameters
from chanceline.models.formulations.terms import Model, Relation, at, tasks_at
from chanceline.models.levels import MOST_LEVELS, RoundedLevels
from chanceline.models.polling import polled_indices
from chanceline.models.rounding import MOST_UNITS, by_id, rounded_limits, units_for
from chanceline.models.tightening.steps import STEPS, Tightening, used_stations_first


def linearised(data: ModelData) -> Model:
    """The square-root model, with one linear cut in place of (6). The exact loop brings in the others."""
    with _model(data, data.times.cycle, data.times.means, data.times.spreads(Fraction(1))) as m:
        first_submodular_cuts(m, data)
    return m


def nonlinear(data: ModelData) -> Model:
    """Time is in hundredths of the cycle time, with a margin that keeps a full load clear of a solver's tolerance."""
    times = data.times
    means = [100 * mean / times.cycle for mean in times.means]
    spreads = [spread / 10**4 for spread in times.spreads(Fraction(10**8, times.cycle**2))]
    with _model(data, 100.0002, means, spreads) as m:
        loads.nonlinear(m)
    return m


def la(data: ModelData) -> Model:
    with _model(data, data.times.cycle, data.times.means, data.times.spreads(Fraction(1))) as m:
        loads.la(m, by_id(data.problem, data.times.padded))
    return m


def mltt(data: ModelData) -> Model:
    times = data.times
    with _model(data, times.cycle, times.means, times.spreads(Fraction(1))) as m:
        loads.mltt(m, data.pairs())
    units = units_for(times.rule.cycle**2, max(1, MOST_UNITS // times.most_copies**2))
    for constraint in m.squared_slack.values():
        data.poll()
        _scale_down(constraint, Fraction(units, times.cycle**2))
    return m


def slack(data: ModelData, most_levels: int = MOST_LEVELS) -> Model:
    levels = RoundedLevels(data.problem)
    levels_of = cache(lambda tasks: data.poll() or levels.of(tasks, most_levels))
    with _model(data, levels.times.cycle, levels.times.means, levels.spreads) as m:
        loads.slack(m, {j: levels_of(tasks) for j, tasks in data.at.items()})
    return m


@contextmanager
def _model(data: ModelData, cycle: float, means: Sequence[float], spreads: Sequence[float]) -> Iterator[Model]:
    """The assignment model, which is tightened once the block has added its load constraints.

    A spread is z**2 times a variance, so z is 1. A tight model gets no variable outside the windows.
    """
    m, problem = pyo.ConcreteModel(name="chanceline"), data.problem
    parameters = Parameters(cycle, 1, by_id(problem, means), by_id(problem, spreads), rounded_limits(problem))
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
    constant, *coefficients = (math.ceil(int(c) * factor) for c in (body.constant, *body.linear_coefs))
    relation = constant + sum(c * v for c, v in zip(coefficients, body.linear_vars, strict=True)) >= 0
    constraint.set_value(pyo.Constraint.Feasible if relation is True else relation)


def _number_as_in_the_plan(m: Model, data: ModelData) -> None:
    @m.Constraint(m.stations)
    def not_empty(m: Model, j: int) -> Relation:  # unless a later task would otherwise come before its fixed station
        waiting = sum(at(m, i, first) for i, (first, _) in data.line.rules.fixed_stations if first > j)
        return m.used[j] <= sum(m.x[i, j] for i in tasks_at(m, j)) + waiting

    @m.Constraint(m.tasks)
    def within_window(m: Model, i: str) -> Relation:
        return sum(m.x[i, j] for j in data.outside(data.problem.positions[i])) == 0
