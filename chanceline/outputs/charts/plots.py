"""The charts of a line and its plan, as Matplotlib figures."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from matplotlib.figure import Figure

from chanceline.core.errors import InputError, listing
from chanceline.core.line import Line
from chanceline.core.plan import Plan, as_plan, in_working_order
from chanceline.core.result import Result
from chanceline.core.task import TaskId
from chanceline.core.wording import shown
from chanceline.outputs.charts.drawing import Panel, compose
from chanceline.outputs.charts.graph_chart import graph_panel
from chanceline.outputs.charts.load_chart import loads_panel

Loads = Iterable[Iterable[TaskId]]


def plot_loads(source: Result | Line, plan: Loads | None = None) -> Figure:
    """Each station's tasks and safety margin against the cycle time, for a result, or for a line and any plan.

    Overloaded stations are marked. With no plan, each task is drawn as a station of its own.
    """
    return _plot(source, plan, loads_panel)


def plot_graph(source: Result | Line, plan: Loads | None = None) -> Figure:
    """The precedence graph of a result, a line, or a line and any plan.

    Tasks are coloured by station, and the arcs that the plan breaks are red.
    """
    return _plot(source, plan, graph_panel)


def plot_both(result: Result) -> Figure:
    return _plot(result, None, loads_panel, graph_panel)


def _plot(
    source: Result | Line, loads: Loads | None, *panels: Callable[[Line, Plan | None, Sequence[str]], Panel]
) -> Figure:
    if isinstance(source, Result):
        return _plot(source.line, source.plan if loads is None else loads, *panels)
    if not isinstance(source, Line):
        raise InputError(f"A chart needs a Result or a Line, not {type(source).__name__}. Give a plan after its line.")
    plan = None if loads is None else in_working_order(source, as_plan(loads))
    faults = [] if plan is None else _faults(source, plan)
    return compose(source, [panel(source, plan, faults) for panel in panels])


def _faults(line: Line, plan: Plan) -> list[str]:
    """What is wrong with a plan, apart from its loads."""
    held = Counter(task for load in plan for task in load)
    station = {task: k for k, load in enumerate(plan) for task in load}
    found = {
        "Broken precedence": [
            f"{a} → {b}" for a, b in line.precedence if a in station and b in station and station[a] > station[b]
        ],
        "In no station": [task.id for task in line.tasks if task.id not in held],
        "Assigned more than once": [task for task, count in held.items() if count > 1],
    }
    return [shown(f"{kind}: {listing(items, 3)}") for kind, items in found.items() if items]
