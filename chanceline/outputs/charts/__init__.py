"""Matplotlib charts of a plan, and of a sweep.

The load, product, graph and layout charts each turn a `PlanView` into a `drawing.Panel`. The functions in `plots` set
those panels into a figure. `sweep_chart` draws a figure of its own, from many results.

`layers` places the graph's tasks, and `lettering` fits names into their room.
"""
