"""On a given count of stations, the plan of least cost.

A station's cost is its risk, -log of its chance of finishing, or its squared load when no task varies. `costs` prices
one station, and costs add up. In `moves/`, the cost is the number of tasks that leave today's stations.

- `improving` makes a plan safer, by `cutting`, `annealing` and `beam`. A `beam` that is wide enough is exact.
- `squeezing` anneals from a plan that breaks the rules to one that keeps them, for `bbr`.
- `bounds` gives quick lower bounds, and `columns` gives the best one of their form, with the help of `pricing`.
- `budget` puts them together to find the fewest stations within a total risk.

Every beam lists a station's loads by `walk`, and every annealing holds its plan as a `placement`.

The searches are generators that yield the work done since their last yield. So the caller owns the clock, and a run
that is limited by work repeats exactly.
"""
