"""The cav-planner command and the tools behind it."""
