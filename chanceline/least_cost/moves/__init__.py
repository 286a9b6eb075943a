"""The plan that moves the fewest tasks from today's.

`search` takes turns at the `beam`, which `counting` prunes, and at `repairing`. They report to the ledger in `best`.
`lagrangian` bounds the moves by a `knapsack` for each station, and `priced` applies that bound inside the beam.
`matching` says which tasks of a plan count as moved.
"""
