"""What the live page is sent: itself once, and then each cycle in the report's form. Free of ROS."""

import math
from typing import Any

from cav_planner.maps.overhead import Overhead
from cav_planner.maps.sketch import Patch
from cav_planner.model.vehicles import Vehicles
from cav_planner.ros.view import View
from cav_traffic_sim.results.playback import AHEAD, BEHIND, Snapshot, shown_decision, shown_neighbours
from cav_traffic_sim.results.report import filled, page_files
from cav_traffic_sim.results.scenery import map_scenery, scenery

DIGITS = 3
"""Of an id, as many as fit under a car. The bridge's ids have ten or more."""


def live_page() -> str:
    parts = {
        "style": page_files("base.css") + page_files("live.css", package=__package__),
        "why": page_files("why.html"),
        "script": page_files("base.js", "beliefs.js", "road.js", "map.js", "why.js")
        + page_files("live.js", package=__package__),
    }
    return filled(page_files("live.html", package=__package__), parts)


def shown_cycle(view: View, on_map: tuple[list[Patch], Overhead, complex | None] | None = None) -> dict[str, Any]:
    """`on_map` is the bridge's newest picture of the lanes, the cycle and the goal, if it has a map."""
    lanes, overhead, goal = on_map or ([], None, None)
    ego, road, plan = view
    doubted, command = {one.id for one in plan.doubts}, plan.command
    seen = plan.tracks.plus(Vehicles.of(plan.doubts))
    neighbours = shown_neighbours(ego, seen, lambda number: _short(number) + "?" * (number in doubted))
    decision = shown_decision(plan, plan.t, ego.x)
    return {
        "frame": Snapshot(plan.t, ego.x, ego.y, ego.v, ego.a, ego.platoon, None, 0.0, decision, neighbours, overhead),
        "scenery": road
        and {**scenery(road, ego, ego.x - BEHIND, ego.x + AHEAD), "map": on_map and map_scenery(lanes, goal)},
        "command": {
            "setSpeed": command.set_speed if command.set_speed < math.inf else None,
            "timeGap": command.time_gap,
            "laneRequest": command.lane_request,
            "keepLane": command.keep_lane,
        },
    }


def _short(number: int) -> str:
    text = str(number)
    return text if len(text) <= DIGITS + 1 else f"…{text[-DIGITS:]}"
