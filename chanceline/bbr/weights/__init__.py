"""Lower bounds as task weights, with a cap that no load exceeds.

`closed_form` has the weights that cost nothing, and `large_tasks` raises some of them. Under rules, `placement` gets a
higher bound from any weights.

`columns` finds better weights by column generation. The LP in `compiled.covering_lp` suggests weights for the rows of a
`covering`, and `pricing` finds their heaviest loads, through `tables` and `heavy_loads`. Only pricing proves a cap, so
the LP may be inaccurate.
"""
