"""What both searches share: enumerating the loads of one station, in compiled code.

A `station` starts with the `seeds` that it must hold. `candidates` lists what else could join, and `walk` goes through
their subsets. `dominance`, `twins` and `lookahead` discard loads on the way, the first two by the tasks' `relations`.
"""
