"""The plan that moves the fewest tasks from today's.

`search` takes turns at the `beam` and at `repairing`, and both report to the ledger in `best`. A beam that drops no
node proves a bound. Repairing anneals, so it only finds plans.

Two bounds prune the beam. `counting` counts the tasks that must leave each station. `lagrangian` also prices where they
go, by a `knapsack` for each station, and `priced` applies those prices at each node.

`matching` says which tasks of a plan count as moved.
"""
