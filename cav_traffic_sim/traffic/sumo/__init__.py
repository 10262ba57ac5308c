"""Traffic that SUMO drives. Only this package needs the `sumo` extra."""
