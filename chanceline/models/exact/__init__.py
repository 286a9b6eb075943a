"""Solving a model exactly, although its solver sees only rounded numbers.

`method` chooses the stations to offer and has the model built: `rounded` gives a Pyomo formulation its numbers, and
`mip` joins it to a solver. `loop` then checks each plan that the solver finds, and cuts off overloaded loads until
none is left. `open_model` runs the same loop on a model that a user has added to.
"""
