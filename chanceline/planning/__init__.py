"""Private: a planner's questions, and the metrics of a plan.

`solve` has the entry points for one plan. Each runs a search for the count of stations, and then has `polish` find the
safest plan on that count. The search is one of three:

- a method, for the fewest stations;
- `line_alpha`, for the fewest stations that all finish together with a given chance;
- `cycle`, for the shortest cycle time. `cycle_search` chooses its trials among the times that `cycle_steps` allows.

`assumptions` then warns if the line's readings contradict what the plan assumes.

`sweep` and `alternatives` call `solve` for several forms of one line. `rebalancing/` starts from today's plan.
`metrics` and `simulate` judge any plan, and search for nothing.
"""
