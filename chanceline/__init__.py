"""Balance an assembly line whose task times vary.

The names in `__all__` are the public API. Every submodule is private and may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from chanceline._version import __version__

if TYPE_CHECKING:
    from chanceline.certificates.check import check_certificate as check_certificate
    from chanceline.certificates.make import Certification as Certification
    from chanceline.certificates.make import certify as certify
    from chanceline.checking.verdict import check_stored as check_stored
    from chanceline.compare.api import compare_methods as compare_methods
    from chanceline.compare.formulations.api import compare_formulations as compare_formulations
    from chanceline.compare.formulations.table import Formulations as Formulations
    from chanceline.compare.reports.api import Report as Report
    from chanceline.compare.reports.api import report as report
    from chanceline.core.errors import ContradictionError as ContradictionError
    from chanceline.core.errors import InputError as InputError
    from chanceline.core.line import Line as Line
    from chanceline.core.plan import check_plan as check_plan
    from chanceline.core.result import Progress as Progress
    from chanceline.core.result import Result as Result
    from chanceline.core.rules import Rules as Rules
    from chanceline.core.task import Task as Task
    from chanceline.instances.examples import example as example
    from chanceline.instances.examples import example_names as example_names
    from chanceline.instances.generate import add_variance as add_variance
    from chanceline.instances.generate import random_line as random_line
    from chanceline.instances.readers.read import read as read
    from chanceline.instances.readers.stations import read_plan as read_plan
    from chanceline.instances.readers.tagged import write as write
    from chanceline.modelling import build_model as build_model
    from chanceline.modelling import lp_relaxation as lp_relaxation
    from chanceline.modelling import plan_from_model as plan_from_model
    from chanceline.modelling import pyomo_model as pyomo_model
    from chanceline.modelling import tighten as tighten
    from chanceline.models.exact.open_model import OpenModel as OpenModel
    from chanceline.outputs.charts.plots import plot_graph as plot_graph
    from chanceline.outputs.charts.plots import plot_loads as plot_loads
    from chanceline.outputs.charts.plots import plot_stations as plot_stations
    from chanceline.outputs.write import write_plan as write_plan
    from chanceline.planning.alternatives import Alternatives as Alternatives
    from chanceline.planning.alternatives import Layouts as Layouts
    from chanceline.planning.alternatives import Variety as Variety
    from chanceline.planning.alternatives import compare_layouts as compare_layouts
    from chanceline.planning.alternatives import compare_products as compare_products
    from chanceline.planning.alternatives import rule_costs as rule_costs
    from chanceline.planning.metrics import PlanFigures as PlanFigures
    from chanceline.planning.metrics import plan_figures as plan_figures
    from chanceline.planning.rebalancing.moves import Rebalancing as Rebalancing
    from chanceline.planning.rebalancing.rebalance import rebalance as rebalance
    from chanceline.planning.simulate import Simulation as Simulation
    from chanceline.planning.simulate import simulate as simulate
    from chanceline.planning.solve import safest_plan as safest_plan
    from chanceline.planning.solve import shortest_cycle_time as shortest_cycle_time
    from chanceline.planning.solve import solve as solve
    from chanceline.planning.sweep import Sweep as Sweep
    from chanceline.planning.sweep import sweep as sweep
    from chanceline.user_methods.declare import method as method
    from chanceline.user_methods.run import Run as Run

# Each name is imported on first use, so that a program pays only for what it calls.
_HOMES = {
    "Alternatives": "planning.alternatives",
    "Certification": "certificates.make",
    "ContradictionError": "core.errors",
    "Formulations": "compare.formulations.table",
    "InputError": "core.errors",
    "Layouts": "planning.alternatives",
    "Line": "core.line",
    "OpenModel": "models.exact.open_model",
    "PlanFigures": "planning.metrics",
    "Progress": "core.result",
    "Rebalancing": "planning.rebalancing.moves",
    "Report": "compare.reports.api",
    "Result": "core.result",
    "Rules": "core.rules",
    "Run": "user_methods.run",
    "Simulation": "planning.simulate",
    "Sweep": "planning.sweep",
    "Task": "core.task",
    "Variety": "planning.alternatives",
    "add_variance": "instances.generate",
    "build_model": "modelling",
    "certify": "certificates.make",
    "check_certificate": "certificates.check",
    "check_plan": "core.plan",
    "check_stored": "checking.verdict",
    "compare_formulations": "compare.formulations.api",
    "compare_layouts": "planning.alternatives",
    "compare_methods": "compare.api",
    "compare_products": "planning.alternatives",
    "example": "instances.examples",
    "example_names": "instances.examples",
    "lp_relaxation": "modelling",
    "method": "user_methods.declare",
    "plan_figures": "planning.metrics",
    "plan_from_model": "modelling",
    "plot_graph": "outputs.charts.plots",
    "plot_loads": "outputs.charts.plots",
    "plot_stations": "outputs.charts.plots",
    "pyomo_model": "modelling",
    "random_line": "instances.generate",
    "read": "instances.readers.read",
    "read_plan": "instances.readers.stations",
    "rebalance": "planning.rebalancing.rebalance",
    "report": "compare.reports.api",
    "rule_costs": "planning.alternatives",
    "safest_plan": "planning.solve",
    "shortest_cycle_time": "planning.solve",
    "simulate": "planning.simulate",
    "solve": "planning.solve",
    "sweep": "planning.sweep",
    "tighten": "modelling",
    "write": "instances.readers.tagged",
    "write_plan": "outputs.write",
}
__all__ = ["__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'chanceline' has no attribute {name!r}")
    return getattr(import_module(f"chanceline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
