"""What the planner, the simulator and the tools share."""
