"""Rebalancing: a valid plan with the fewest tasks moved from today's.

`rebalance` settles the count of stations, and hands a `FewestMoves` ledger to a method. That is the search in
`least_cost/moves`, or else `cpsat`, which solves `model`. The result is the `Rebalancing` of `moves`.
"""
