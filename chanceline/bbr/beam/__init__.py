"""`bbr`, the default search.

`solve` has the `scheduler` interleave three activities that share one `Search`. Two are beam searches (`passes`), one
from each end of the line, which grow a `level` of nodes a station at a time. The third, `bounding`, improves the
weights. Each beam records in `residuals` how much weight its first stations must leave, and the other prunes by that.

A residual must hold for every plan that beats the best one. So whatever a beam drops without proof counts against it,
and dominance may only move weight towards the end being searched.
"""
