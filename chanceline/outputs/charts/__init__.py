"""Matplotlib charts. `plots` has the public functions."""
