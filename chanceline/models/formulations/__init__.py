"""The mathematics of each Pyomo model, to be read beside the paper."""
