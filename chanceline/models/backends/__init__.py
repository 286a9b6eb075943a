"""From a Pyomo model to a solver or a file. `highs`, `scip` and `other` each drive a solver, in a worker process."""
