"""What both searches share: enumerating the loads of one station, in compiled code.

`tasks` numbers a line from one of its ends. `station` lists the candidates for the next station, and `loads` walks
through their subsets. `dominance` and `lookahead` discard loads on the way, and `memory` recognises a node seen before.

Rounding may only keep more: a load is rejected when it cannot fit, and dominated when the better load surely fits.
"""
