"""Private: mathematical programming models. Nothing here may come from `bbr`.

`formulations` states each model over named parameters. A user gets it in the line's own units, from `plain`. For our
own solves, `exact` fills the same parameters with the integers of `rounding`, which lose no load that fits. It hands
that relaxation to a solver of `backends` or to `cpsat`, checks each plan exactly, and cuts off what is overloaded.
`tightening` works out what holds in every plan, and adds that to a model one step at a time.
"""
