"""The squared chance constraint on OR-Tools' CP-SAT."""
