"""Runs many trips, on this machine or a cluster, into a folder from which the run can be resumed."""
