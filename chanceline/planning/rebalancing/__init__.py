"""Rebalancing: a valid plan with the fewest tasks moved from today's."""
