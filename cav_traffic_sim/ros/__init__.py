"""The simulator node's parts."""
