"""From a map file to the road that the planner sees."""
