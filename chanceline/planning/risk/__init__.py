"""Finding the plan of least cost on a given number of stations.

A station's cost is its risk, -log of its chance of finishing, or its squared load when no task varies. Costs add up.
`shop` prices one station under every rule. `cutting` and `annealing` improve a plan. `bounds` and `pricing` give lower
bounds, and `beam` is the exact search that uses them.

The searches are generators that yield the work done since their last yield. So the caller owns the clock, and a run
that is limited by work repeats exactly.
"""
