"""What both searches share: enumerating the loads of one station, in compiled code.

`instance` merges the tasks that are kept together, and `tasks` numbers them from one end of the line. A `station`
starts with the `seeds` that it must hold. `candidates` lists what else could join, and `loads` walks through their
subsets. `fit` and `restrictions` say what is allowed. `dominance`, `twins` and `lookahead` discard loads on the way,
and `memory` recognises a node seen before.

Rounding may only keep more: a load is rejected when it cannot fit, and dominated when the better load surely fits.
"""
