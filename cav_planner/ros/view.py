"""What a display is told of one cycle. Free of ROS."""

from typing import NamedTuple

from cav_planner.model.plan import Plan
from cav_planner.model.road import Road
from cav_planner.model.vehicles import Vehicle


class View(NamedTuple):
    ego: Vehicle
    road: Road | None
    """None until a feed has come."""
    plan: Plan
    """With its tracks and doubts."""
