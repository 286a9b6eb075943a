"""Private: hand a method's model to the user, as an object, a figure or a file."""

import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.features import features_named
from chanceline.core.line import Line, problem_of, require_line
from chanceline.core.plan import Plan, why_infeasible
from chanceline.core.run import Limits, Run
from chanceline.methods import (
    METHODS,
    MethodLike,
    load_method,
    method_name,
    parse_method,
    require_method_handles,
    run_method,
)
from chanceline.models.custom import adopt
from chanceline.models.data import no_poll
from chanceline.models.exact.method import ModelSpec, NoPlanError, data_for
from chanceline.models.exact.open_model import OpenModel
from chanceline.models.options import MipOptions, ModelOptions
from chanceline.models.tightening.warm_start import priority_plan
from chanceline.user_methods.declare import UserMethod
from chanceline.user_methods.run import calling

_HANDLES = features_named("together apart fixed machines limits parallel u_layout correlation curve products")
_SECONDS_FOR_A_PLAN = 10.0  # the longest that an export searches for a plan that keeps the rules


def pyomo_model(line: Line, method: str, *, max_stations: int | None = None) -> Any:
    """An ordinary Pyomo `ConcreteModel` of a line, in its own units, with its rules and layout.

    `method` is "nonlinear", "la", "mltt", "slack" or "cone", or "assignment" for the shared part with no load
    constraint. With ":tight" after it, every step of `tighten` is applied. `x[task_id, j]` puts a task at station j,
    from 1, and `used[j]` counts that station. By default the model has enough stations for an optimal plan, and few
    more. With several products that must each fit, the times and the load constraints take the product as first index.
    """
    from chanceline.models import plain

    require_line(line, "pyomo_model", _HANDLES)
    name, colon, options = str(method).partition(":")
    shared_part = name.strip().lower() == "assignment"
    model = _model(f"nonlinear{colon}{options}" if shared_part else method)
    if model.name == "cpsat":
        raise InputError("cpsat is not a Pyomo model. Use nonlinear, la, mltt, slack or cone, or call build_model().")
    data = data_for(line, model, max_stations)
    stations = max_stations or len(data.stations)
    if model.tight:  # it starts as the plain model, so refuse it if that is too large
        data_for(line, replace(model, tight=False), stations)
    return plain.build("assignment" if shared_part else model.name, line, stations, data.deduced)


def tighten(line: Line, model: Any, *steps: str) -> Any:
    """Add constraints that every plan of the line obeys to a Pyomo model, and return that model.

    The steps are "windows", "precedence", "tails", "weights", "conflicts", "order" and "products". With none named,
    all are applied. The model needs `tasks`, `stations`, `x[task_id, j]` and `used[j]`, as `pyomo_model` has them.
    """
    from chanceline.models import plain

    require_line(line, "tighten", _HANDLES)
    plain.tighten(line, model, steps)
    return model


def plan_from_model(line: Line, model: Any) -> Plan:
    """The plan in a solved Pyomo model's `x[task_id, j]`, checked by the exact rule.

    Raises `InputError`, with the faults, if the solution is not a valid plan of the line.
    """
    from chanceline.models import plain

    require_line(line, "plan_from_model", _HANDLES)
    return plain.plan_in(line, model)


def build_model(line: Line, method: str, *, max_stations: int | None = None) -> OpenModel:
    """Build the Pyomo or CP-SAT model of a method, to add constraints or an objective and solve it exactly.

    It has as many stations as any plan can need. `max_stations` gives a smaller model.
    """
    require_line(line, "build_model", _HANDLES)
    model = _model(method)
    return OpenModel(method, model, data_for(line, model, max_stations, editable=True), lambda: load_method(method))


def lp_relaxation(line: Line, method: Any) -> float:
    """The stations that a model needs when tasks may be split, before any cuts. Infinite if even that has no solution.

    `method` is a method's name, a function of your own that builds a model, or a Pyomo model. HiGHS solves a linear
    one, and SCIP any other.
    """
    require_line(line, "lp_relaxation", _HANDLES)
    if hasattr(method, "component_data_objects"):
        from chanceline.models.backends.matrix import Matrix

        return Matrix(method, no_poll).lp_value()
    return solver_model(line, method, solver="highs").lp_value()


def solver_model(
    line: Line, method: MethodLike, max_stations: int | None = None, *, for_file: bool = False, solver: str = ""
) -> Any:
    """A method's model as its solver gets it, before any cuts: a `PyomoModel` or a `CpSatModel`.

    For a formulation of ours, `for_file` gives the form that needs no cuts, and `solver` overrides the method's own.
    """
    own = parse_method(method)[0]
    if not (isinstance(own, UserMethod) and own.takes_line):
        model = _model(method, for_file=for_file, solver=solver)
        return model.build(data_for(line, model, max_stations))
    if max_stations is not None:
        raise InputError(f"Method {own} chooses its own stations, so --max-stations cannot. Leave it out.")
    require_method_handles(line, own)
    if reason := why_infeasible(line):
        raise NoPlanError(reason)
    with calling(own):
        return adopt(problem_of(line), own.function(line), own.mip_options, no_poll)


def export_model(
    line: Line, method: str, path: Path, max_stations: int | None = None, *, own_units: bool = False
) -> dict[str, int]:
    """Write a method's model in the format that the suffix names, and return its size.

    Raises `NoPlanError`, with the reason, for a line that has no plan.
    """
    require_line(line, "export", _HANDLES)
    entry, options = parse_method(method)
    if own_units and entry is METHODS["cpsat"]:
        raise InputError("CP-SAT takes only integers, so cpsat cannot keep the line's own units. Use mltt or slack.")
    _refuse_conflicting_rules(line)
    if own_units and isinstance(options, MipOptions):  # a user's model has the units that it was written in
        built = adopt(problem_of(line), pyomo_model(line, method, max_stations=max_stations), options, no_poll)
    else:
        built = solver_model(line, method, max_stations, for_file=True)
    built.write(path)
    return {"stations": len(built.places.stations), **built.size}


def _refuse_conflicting_rules(line: Line) -> None:
    """Any plan shows that the rules can hold. If the priority rule finds none, BBR searches until its first."""
    if not line.rules or priority_plan(line):
        return
    limits, any_plan = Limits(_SECONDS_FOR_A_PLAN), problem_of(line).most_stations
    result = run_method(line, "bbr", lambda: Run(line, limits, enough=any_plan))
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if result.status == "infeasible":
        raise NoPlanError(result.message)
    if result.plan is None:
        warnings.warn(
            "A short search found no plan that keeps the rules, so the model may have no solution. "
            "`chanceline solve` searches for longer.",
            stacklevel=3,
        )


def _model(given: MethodLike, *, for_file: bool = False, solver: str = "") -> ModelSpec:
    """The formulation of ours that a method names. Any other method is an error."""
    method, options = parse_method(given)
    names = {entry: name for name, entry in METHODS.items() if issubclass(entry.options, ModelOptions)}
    if isinstance(method, UserMethod) and method.takes_line:
        raise InputError(f"Method {method} builds its model itself. Call that function, or name one of ours.")
    if method not in names:
        raise InputError(
            f"Method {method_name(given)} has no model. The methods that have one are: {', '.join(names.values())}, "
            "and any function of yours whose parameter is named `line`."
        )
    if solver and isinstance(options, MipOptions):
        options = replace(options, solver=solver)
    module = import_module(f"chanceline.{method.solver.partition(':')[0]}")
    return module.model(names[method], options, for_file=for_file)
