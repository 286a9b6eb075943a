"""Private: hand a method's model to the user, as an object, a figure or a file."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from chanceline.core.errors import InputError
from chanceline.core.line import Line, require_line
from chanceline.methods import METHODS, load_method, parse_method
from chanceline.models.exact.method import ModelSpec, data_for
from chanceline.models.exact.open_model import OpenModel
from chanceline.models.options import MipOptions, ModelOptions


def build_model(line: Line, method: str, *, max_stations: int | None = None) -> OpenModel:
    """Build the Pyomo or CP-SAT model of a method, to add rows of your own and solve it.

    It offers a station for each task, which no rows can outgrow. `max_stations` gives a smaller model.
    """
    require_line(line, "build_model")
    model = _model(method)
    data = data_for(line, model, max_stations, editable=True)
    return OpenModel(method, model, data, lambda: load_method(method))


def lp_relaxation(line: Line, method: str) -> float:
    """The stations that a method's model needs when tasks may be split, before any cuts. HiGHS solves it."""
    require_line(line, "lp_relaxation")
    model = _model(method, solver="highs")
    return model.build(data_for(line, model)).lp_value()


def export_model(line: Line, method: str, path: Path, max_stations: int | None = None) -> dict[str, int]:
    """Write a method's model in the format that the suffix names, and return its size."""
    model = _model(method, for_file=True)
    data = data_for(line, model, max_stations)
    built = model.build(data)
    built.write(path)
    return {"stations": len(data.stations), **built.size}


def _model(text: str, *, for_file: bool = False, solver: str = "") -> ModelSpec:
    method, options = parse_method(text)
    names = {entry: name for name, entry in METHODS.items() if issubclass(entry.options, ModelOptions)}
    if method not in names:
        raise InputError(f"Method {text} has no model. The methods that have one are: {', '.join(names.values())}.")
    if solver and isinstance(options, MipOptions):
        options = replace(options, solver=solver)
    module = import_module(f"chanceline.{method.solver.partition(':')[0]}")
    return module.model(names[method], options, for_file=for_file)
