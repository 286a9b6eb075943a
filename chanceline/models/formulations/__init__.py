"""The mathematics of each model, to be read beside the paper. Numbers in brackets are the paper's equations.

`i` and `h` are task ids, and `j` is a station, from 1. A model is `assignment` and one function of `loads`.
"""
