"""From a declared kernel to machine code. `compiler` hands it to Numba, and `cache` keeps the result.

`interpreter` runs a kernel without any.
"""
