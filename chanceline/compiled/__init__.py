"""What `bbr`, `baselines` and `least_cost` share.

`jit` declares kernels, and `toolchain/` compiles and caches them. `on_demand` puts that off for a small line.

`line` holds a line in arrays, with the one test of a load. That test joins `station_time` and `rules`, the twins of
what `core` decides. `windows` narrows the stations that each task of the line can take.

`bits` has sets of tasks, and `memory` remembers them. `covering_lp` is the LP behind the column generation of both
`bbr` and `least_cost`.
"""
