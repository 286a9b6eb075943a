"""Private: a planner's questions, and the metrics of a plan."""
