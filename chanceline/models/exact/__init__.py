"""Solving a model exactly: a solver gets a relaxation, and each of its plans is checked."""
