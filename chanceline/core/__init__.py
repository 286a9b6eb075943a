"""Private: lines, the problem that solvers see, plans, results and the run ledger."""
