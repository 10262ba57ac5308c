"""The simulated drivers on a map. They follow its waypoints, and know nothing of the planner's road."""
