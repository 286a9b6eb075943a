"""Private: the heuristics and metaheuristics that the paper compares BBR with. docs/baselines.md describes them.

A baseline only proposes priorities for the tasks. The one `decoder` turns them into a plan and its cost. `search` calls
the decoder, reports the best plan to the run, and decides when to restart or stop. So a baseline is a short loop
without an end.

They are grouped by what they work on:

- `construction` builds each plan from nothing.
- `walks` changes one order of the tasks, by the `moves`.
- `evolution`, `bees` and `birds` change a `population` of orders, by the same moves.
- `swarms` changes vectors of keys, with one key for each task.

`options` has the settings of them all.
"""
