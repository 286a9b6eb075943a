"""Studies: run every method on every line, store the runs, and tabulate them.

A `Study` makes a `RunSpec` for each method on each line that `find` gives. `executor` does these runs in worker
processes, on this machine or through `cluster`, and `store` writes each record as it ends. `outcome` keeps the few
facts of a record from which `table` computes the metrics, with any known `bounds`. `reports` reads stored studies.
`formulations` is no study: it sets models of one line side by side.
"""
