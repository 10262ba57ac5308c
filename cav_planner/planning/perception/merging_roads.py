"""The traffic on a road that we are about to join moves into our lane with its own."""

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.road import Merge, Road


def slide_in(road: Road, merge: Merge, middles: Floats, y: Floats) -> None:
    """Amends a forecast's y. Both tables have a row for each vehicle and a column for each time."""
    centre, width = road.centre(merge.lane), road.lane_width
    to_go = ((merge.end - middles) / (merge.end - merge.start)).clip(0.0, 1.0)
    lanes_over = merge.side * (y[:, 0] - centre) / width
    is_coming = (to_go[:, 0] == 1) & (lanes_over > 0.5)
    y[is_coming] -= merge.side * width * (1 - to_go[is_coming])
    # Of those who are sliding already, the sideways speed is the lane's and not the driver's.
    is_sliding = (to_go[:, 0] > 0) & (to_go[:, 0] < 1) & (lanes_over > 0)
    to_go, now = to_go[is_sliding], y[is_sliding, :1]
    goal = centre + merge.side * width * np.maximum((lanes_over[is_sliding, None] - to_go[:, :1]).round(), 0)
    y[is_sliding] = goal + (now - goal) * to_go / to_go[:, :1]
