"""The charts of a line and its plan, as Matplotlib figures."""

from dataclasses import replace

from matplotlib.figure import Figure

from chanceline.core.line import Line
from chanceline.core.result import Result
from chanceline.outputs.charts.drawing import compose
from chanceline.outputs.charts.graph_chart import graph_panel
from chanceline.outputs.charts.layout_chart import layout_panel
from chanceline.outputs.charts.load_chart import load_panels
from chanceline.outputs.charts.product_chart import product_panel
from chanceline.outputs.view import Loads, PlanView, view_of


def plot_loads(source: Result | Line, plan: Loads | None = None) -> Figure:
    """Each station's tasks and safety margin against the cycle time, for a result, or for a line and any plan.

    Overloaded stations are marked. With no plan, each task is drawn as a station of its own. The result of
    `rebalance` is drawn before and after, with the moved tasks outlined.

    Colours repeat after 10 stations. Beyond 150 stations they form a gradient, and the stations get no labels. Tasks
    get none beyond 1,200. A PNG takes letters that Matplotlib's font lacks from any installed font.
    """
    view = view_of(source, plan)
    return compose(view.line, load_panels(view))


def plot_graph(source: Result | Line, plan: Loads | None = None) -> Figure:
    """The precedence graph of a result, a line, or a line and any plan.

    Tasks are coloured by station, and the arcs that the plan breaks are red. Arcs that others imply are left out, and
    long arcs from one task, or to one task, may share a line. Beyond 400 tasks, each is drawn as a small square.
    """
    view = view_of(source, plan)
    return compose(view.line, [graph_panel(view)])


def plot_stations(source: Result | Line, plan: Loads | None = None) -> Figure:
    """The line from above, with each station's tasks beside the conveyor, for a result, or a line and any plan.

    On a U it shows the way out, the way back, and the stations that work across both.
    """
    view = view_of(source, plan)
    return compose(view.line, [layout_panel(view)])


def plot_layouts(straight: Result, u: Result) -> Figure:
    """A straight line and a U side by side."""
    panels = [layout_panel(view_of(result), with_claims=True, least_width=380) for result in (straight, u)]
    return compose(u.line, *([panel] for panel in panels))


def plot_products(results: list[Result]) -> Figure:
    """Each product's loads, under one plan above the other."""
    panels = []
    for view in map(view_of, results):
        panel, title = product_panel(view), "Each product fits" if view.line.fit == "each" else "The average fits"
        panels.append(replace(panel, title=title, notes=[view.conditions, view.verdict, *panel.notes]))
    return compose(results[0].line, panels)


def plot_all(view: PlanView) -> Figure:
    """The loads, the U if there is one, and the graph. Only the loads name the faults."""
    others = [layout_panel(view)] if view.line.layout == "u" and view.plan else []
    return compose(view.line, load_panels(view) + [replace(each, faults=()) for each in [*others, graph_panel(view)]])
