"""The vehicles around the planned ones: simulated as in the paper, recorded, or driven by SUMO."""
