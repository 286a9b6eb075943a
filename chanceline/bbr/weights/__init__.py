"""Lower bounds as task weights, with a cap that no load exceeds.

`closed_form` has the weights that cost nothing, and `placement` gets more from them under rules. `columns` finds better
ones by column generation: the LP in `master` suggests weights for the rows of a `covering`, and `pricing` finds their
heaviest loads, through `tables` and `heavy_loads`. Only pricing proves a cap, so the LP may be inaccurate.
"""
