"""`bbr-paper`, the search as published.

`solve` runs the three phases: `hoffmann` builds plans, then `tree` searches twice, pruned by `bounds` and `binpacking`.
A node that was cut at the cap on loads counts as unexplored, so it holds the lower bound down. So does a node that
was pruned by an estimate from `sampling`.
"""
