"""The live page: what a running planner sees and means to do, in a browser."""
