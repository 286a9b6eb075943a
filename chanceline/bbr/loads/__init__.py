"""What both searches share: enumerating the loads of one station, in compiled code.

A `station` starts with the `seeds` that it must hold. `candidates` lists what else could join, and `walk` goes through
their subsets. On the way, `dominance` and `twins` discard loads by the tasks' `relations`. `lookahead` discards those
that cannot become heavy enough, by a `knapsack` table.
"""
