"""The plan that moves the fewest tasks."""
