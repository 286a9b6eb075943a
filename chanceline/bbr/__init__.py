"""Private: branch, bound and remember, the search for the fewest stations. Nothing here may come from `models`.

A node is the set of tasks still unassigned, and a branch is a load for the next station. There are two searches:
`beam/` is the default method `bbr`, and `paper/` is `bbr-paper`, as published. `options` has the switches of both.

Both get a station's loads from `loads/`, which skips those that another load dominates. `weights/` tells how many
stations the unassigned tasks still need. The beams use all of it, and `paper/` only the dual feasible functions.
"""
