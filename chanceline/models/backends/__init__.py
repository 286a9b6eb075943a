"""From a Pyomo model to a solver or a file. `matrix` turns the model into a `request`, and `process` sends that to a
worker. There `highs`, `scip` or `other` drives the solver, and sends back each plan and bound as a message. `files`
writes a model for a solver elsewhere.
"""
