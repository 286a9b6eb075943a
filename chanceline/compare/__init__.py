"""Studies: run every method on every line, store the runs, and tabulate them.

`find` gives the lines, and `study` makes a `run_spec` for each method on each of them. `executor` does these runs in
worker processes, on this machine or through `cluster`. Every run leaves a record, which `store` writes at once.

`outcome` keeps the few facts of a record that tables need, and a table of known `bounds` gives further outcomes.
`table` computes the metrics from them. `api` does all of this in one call.

`reports/` makes more tables from stored studies. `formulations/` is no study: it sets models of one line side by side.
"""
