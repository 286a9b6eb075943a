"""Ordinary Pyomo models in a line's own units: building one, tightening it, and reading its plan."""

import warnings
from collections.abc import Sequence

import pyomo.environ as pyo

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, check_plan, in_working_order, why_infeasible
from chanceline.models.data import ModelData, no_poll
from chanceline.models.exact.loop import Places
from chanceline.models.exact.method import NoPlanError
from chanceline.models.formulations import equations
from chanceline.models.formulations.products import all_products
from chanceline.models.formulations.terms import Model, own_units, padded_times
from chanceline.models.rounding import exact_levels
from chanceline.models.tightening.deductions import Deductions
from chanceline.models.tightening.steps import STEPS, Tightening


def build(name: str, line: Line, stations: int, deduced: Deductions | None) -> Model:
    """With `deduced`, every tightening step is applied."""
    m, data = pyo.ConcreteModel(name=name), ModelData(line, stations)
    equations.assignment(m, line, own_units(line), stations, data.places())
    if name == "nonlinear":
        equations.nonlinear(m)
    elif name == "cone":
        equations.cone(m)
    elif name == "la":
        equations.la(m, padded_times(line))
    elif name == "mltt":
        equations.mltt(m, data.pairs())
    elif name == "slack":
        levels, most_deviation, exact = {}, {}, {}
        for product, time in all_products(data.problem).items():
            each, most_deviation[product], exact[product] = exact_levels(data.problem, time)
            levels[product] = dict.fromkeys(data.stations, each)
        equations.slack(m, levels, most_deviation)
        if not all(exact.values()):
            warnings.warn(
                "This slack model is only a relaxation: the line's times have too many digits for a level each, so "
                "its optimum may overload a station. Round the times, or use mltt or nonlinear.",
                stacklevel=3,
            )
    if deduced:
        _apply(m, line, deduced, list(STEPS))
    return m


def tighten(line: Line, m: Model, steps: Sequence[str]) -> None:
    for step in steps:
        if not isinstance(step, str) or step not in STEPS:
            hint = did_you_mean(str(step), STEPS)
            raise InputError(f"There is no tightening step {step!r}.{hint} The steps are: {', '.join(STEPS)}.")
    if reason := why_infeasible(line):
        raise NoPlanError(reason)
    _require_names(line, m)
    deduced = Deductions(line, no_poll)
    if len(m.stations) < deduced.length:
        raise InputError(
            f"The model has {len(m.stations)} stations, but the line needs {deduced.length} or more. Add some."
        )
    _apply(m, line, deduced, steps or list(STEPS))


def plan_in(line: Line, m: Model) -> Plan:
    problem = problem_of(line)
    found = _places(line, m).loads(lambda x: x.value)
    if not any(found):
        raise InputError("The model holds no solution. Solve it first, and check that the solver found one.")
    plan = problem.by_id(problem.trimmed(found))
    if faults := check_plan(line, plan):
        raise InputError(f"The model's solution is not a valid plan. {' '.join(faults[:5])}")
    return in_working_order(line, plan)


def _apply(m: Model, line: Line, deduced: Deductions, steps: Sequence[str]) -> None:
    """`m.tightened` lists the steps that a model has had, so that none is applied twice."""
    tightening = Tightening(m, deduced, unit=float(line.cycle_time / deduced.capacity))
    m.tightened = getattr(m, "tightened", ())
    for step in steps:
        if step not in m.tightened:
            STEPS[step](tightening)
            m.tightened += (step,)


def _places(line: Line, m: Model) -> Places:
    if not isinstance(m, pyo.ConcreteModel) or not isinstance(m.component("x"), pyo.Var):
        raise InputError(f"Give a Pyomo ConcreteModel with a variable x[task_id, station], not {type(m).__name__}.")
    return Places(problem_of(line), m.x)


def _require_names(line: Line, m: Model) -> None:
    stations = _places(line, m).stations
    needed = ["tasks", "stations", "used", *["copies"] * (max(problem_of(line).copies_needed) > 1)]
    if missing := [name for name in needed if not hasattr(m, name)]:
        raise InputError(f"The model has no {missing[0]}. Declare {', '.join(needed)} and x, as pyomo_model() does.")
    if not (list(m.stations) == list(m.used) == list(stations) and len(m.x) == len(line.tasks) * len(stations)):
        raise InputError("Number the model's stations from 1, and give it a used and each task's x at every station.")
