"""What `bbr`, `baselines` and `least_cost` share.

`jit` declares kernels, and `toolchain/` compiles and caches them. `line` holds a line in arrays, with the one test of a
load. That test joins `station_time` and `rules`, the twins of what `core` decides. `bits` has sets of tasks, `memory`
remembers them, and `covering_lp` is the LP of both column generations.
"""
