"""Lower bounds as task weights, with a cap that no load exceeds.

`closed_form` has the weights that cost nothing. `columns` finds better ones by column generation: the LP in `master`
suggests weights, and `pricing` finds their heaviest loads. Only pricing proves a cap, so the LP may be inaccurate.
"""
