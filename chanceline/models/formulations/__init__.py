"""The mathematics of each model, to be read beside the paper. Numbers in brackets are the paper's equations.

A Pyomo model is `assignment` and one load constraint, both from `equations`. It takes precedence and the shop-floor
rules from `rules`, as CP-SAT does. All are written in `terms`: `i` and `h` are task ids, and `j` is a station, from 1.
A load constraint is written for one product, and `products` repeats it for each.
"""
