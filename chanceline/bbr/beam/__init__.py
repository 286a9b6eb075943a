"""`bbr`, the default search.

`solve` takes `first_plans`, and then has the `scheduler` interleave activities that share one `Search`:

- `passes` is a beam search from one end of the line. Each end has one, and only they can prove a count.
- `learning` runs narrow beams from both ends, for plans alone. `filling` joins it where almost no time is idle.
- `bounding` improves the weights.
- Under rules, `least_cost.squeezing` anneals for plans.

A beam grows by `expansion`, a `level` of nodes at a time, which a `guide` ranks and prunes. Each of the two `passes`
records in `residuals` how much weight its first stations must leave, and the other prunes by that.

A residual must hold for every plan that beats the best one. So whatever a beam drops without proof counts against it,
and dominance may only move weight towards the end being searched.

`root_weights` runs `bounding` without the beams, for a certificate.
"""
