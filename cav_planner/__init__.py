"""Real-time trajectory planner for a connected automated vehicle on a highway."""
