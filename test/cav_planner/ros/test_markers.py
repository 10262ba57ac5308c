"""The markers, on the straightened road and on the map."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy")

from map_frame import Bend
from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import MarkerArray

from cav_planner.frames.carriageway import Carriageway, CarriagewaySettings
from cav_planner.frames.centre_line import CentreLine
from cav_planner.model.plan import Bound, Cause, Gap, Mode, Plan, Target, Verdict
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.ros.bridge.map_display import map_sheet
from cav_planner.ros.markers import markers
from cav_planner.ros.shapes import STRAIGHT
from cav_planner.ros.view import View

BEND = Bend()
CARRIAGEWAY = Carriageway(CentreLine(BEND.points()), CarriagewaySettings(lanes=2))
PLAN = Plan(
    1.0,
    Trajectory.holding(1, 300, 0, 15, 10),
    1.1,
    1.2,
    Mode.OPTIMAL,
    "",
    Target(1, False),
    verdicts=(Verdict(Target(0, False), 0.25, "", Trajectory.holding(1, 300, 0, 10, 10)),),
    gap=Gap(1, 280, 345.5),
    bound=Bound(Cause.VEHICLE, 7),
    tracks=Vehicles.of([Vehicle(7, 350, 0, 19, platoon=2), Vehicle(8, 380, 0, 19, platoon=2)]),
    doubts=(Vehicle(9, 400, 3.5, 0),),
)
VIEW = View(Vehicle(1, 300, 0, 15), CARRIAGEWAY.road_around(300), PLAN)


def drawn(sheet, view=VIEW):
    return deserialize_message(serialize_message(markers(view, sheet)), MarkerArray).markers


@pytest.fixture(params=["road", "map"])
def layers(request):
    """Each marker's points, or else its centre, as rows of the road's x and y."""
    on_map, found = request.param == "map", {}
    for one in drawn(map_sheet(CARRIAGEWAY, "map", 0.0) if on_map else STRAIGHT)[1:]:
        assert one.header.frame_id == request.param
        points = [(point.x, point.y) for point in one.points or [one.pose.position]]
        if on_map and one.type == one.LINE_STRIP:  # a straight line between two points must stay on the road too
            points += [np.mean(pair, axis=0) for pair in pairwise(points)]
        places = [BEND.locate(complex(*point)) for point in points] if on_map else points
        found.setdefault(one.ns, []).append(np.array(places))
    return found


def test_every_layer_is_where_it_belongs(layers):
    def centres(name):
        return np.concatenate(layers[name])

    assert centres("subject") == pytest.approx(np.array([(297.5, 0)]), abs=0.2)
    assert centres("vehicles") == pytest.approx(np.array([(347.5, 0), (377.5, 0)]), abs=0.2)
    assert centres("bound") == pytest.approx(centres("vehicles")[:1])
    assert centres("ids") == pytest.approx(np.vstack((centres("vehicles"), centres("doubts"))))
    assert centres("platoons")[:, 0] == pytest.approx([350, 375], abs=0.2)
    for edge, y in zip(layers["road"], (-1.75, 5.25), strict=False):
        assert abs(edge[:, 1] - y).max() < 0.3
    for name, end in (("plan", 450), ("candidates", 400)):
        assert (layers[name][0][:, 0].max(), abs(layers[name][0][:, 1]).max()) == pytest.approx((end, 0), abs=0.3)
    (gap,) = layers["gap"]
    assert (*gap.min(axis=0), *gap.max(axis=0)) == pytest.approx((280, 2.1, 345.5, 4.9), abs=0.3)


def test_the_tracks_have_their_ids_and_the_roads_heading_and_height():
    shown = drawn(map_sheet(CARRIAGEWAY, "map", 40.0))
    assert len({(one.ns, one.id) for one in shown}) == len(shown)
    assert [one.text for one in shown if one.ns == "ids"] == ["7", "8", "9"]
    (box,) = (one.pose for one in shown if one.ns == "subject")
    assert np.cos(2 * np.arctan2(box.orientation.z, box.orientation.w) - BEND.heading(297.5)) > 0.9999
    assert box.position.z == 40.75


def test_before_any_feed_there_is_only_the_subject_and_its_plan():
    bare = replace(PLAN, verdicts=(), tracks=Vehicles.of(), doubts=())
    for sheet in (STRAIGHT, map_sheet(CARRIAGEWAY, "map", 0.0)):
        assert {one.ns for one in drawn(sheet, View(VIEW.ego, None, bare))} == {"", "subject", "plan"}
