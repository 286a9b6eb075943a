"""Private: mathematical programming models, a second opinion that takes nothing from `bbr` or `compiled`.

`formulations` states each model over named parameters, on the stations that `data` offers. A user gets it in the
line's own units, from `plain`. For our own solves, `exact` fills the same parameters with the integers of `rounding`,
which lose no load that fits. It hands that to a solver of `backends` or to `cpsat`, checks each plan by the real test,
and cuts off what is overloaded. `custom` does the same for a user's model. `tightening` adds what holds in every plan.

`probing` asks whether a model admits a given plan, which is how a formulation is tested. `options` has the methods'
options, and `solvers` says which solvers are installed and what each can take.
"""
