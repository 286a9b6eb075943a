"""Finding the plan of least cost on a given number of stations.

A station's cost is its risk, -log of its chance of finishing, or its squared load when no task varies. Costs add up.

- `shop` holds a line in arrays, and `stations` prices one station under every rule.
- `improving` makes a plan safer, by `cutting`, `annealing` and `beam`. A `beam` that is wide enough is exact.
- `bounds`, `grid` and `columns` give lower bounds.
- `budget` puts them together to find the fewest stations within a total risk.

The searches are generators that yield the work done since their last yield. So the caller owns the clock, and a run
that is limited by work repeats exactly.
"""
