"""Matplotlib charts of a plan.

The load, graph and layout charts each turn a `PlanView` into a `drawing.Panel`, and the public functions in `plots`
compose panels into a figure. `layers` places the graph's tasks, and `lettering` fits names into their room.
"""
