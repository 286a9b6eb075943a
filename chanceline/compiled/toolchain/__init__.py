"""From a declared kernel to machine code. `compiler` hands it to Numba, and `cache` keeps the result.

`compiler` prefers the quicker way in `numba_private`, which passes named tuples as `references`. If that way fails, it
takes Numba's public one. `interpreter` runs a kernel as plain Python instead.
"""
