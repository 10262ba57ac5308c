"""Highway traffic for the planner to drive in, simulated or recorded."""
