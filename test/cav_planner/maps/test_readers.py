"""Map files, as they are written and as they go wrong."""

import math
import subprocess
import sys

import numpy as np
import pytest
from small_maps import Lanelet2, crossroads, direct_ramps, lane, lane_drop, opendrive, road, straight

from cav_planner.maps import reader
from cav_planner.maps.lane import LEFT, RIGHT
from cav_planner.maps.reader import read_here, read_map
from cav_planner.maps.waypoints import NOWHERE
from cav_planner.model.errors import InputError

pytest.importorskip("carla")
pytest.importorskip("lanelet2")


@pytest.fixture
def xodr(tmp_path):
    return lambda *roads: read_here(opendrive(tmp_path / "my.xodr", *roads)).waypoints


@pytest.fixture
def osm(tmp_path):
    return lambda drawn: read_here(drawn.save(tmp_path / "my.osm")).waypoints


def changes(waypoints, place):
    """Whether it may change to the right, and to the left."""
    return tuple(waypoints.change[side][waypoints.nearest(place)] != NOWHERE for side in (RIGHT, LEFT))


def test_opendrive_keeps_its_own_frame_even_at_the_size_of_utm(xodr):
    origin = 680_000.25 + 5_400_000.5j
    waypoints = xodr(road("north", 100, (0, lane()), start=origin, heading=math.pi / 2, curvature=0.01))
    assert abs(waypoints.place[:-1] - (origin - 100)) == pytest.approx(101.75, abs=0.01)
    assert waypoints.heading[[0, -2]] == pytest.approx((math.pi / 2, math.pi / 2 + 1), abs=0.02)


def test_left_hand_traffic_drives_the_other_way(xodr):
    waypoints = xodr(road(1, 100, (0, lane(), lane()), rule="LHT"))
    assert np.cos(waypoints.heading[:-1]) == pytest.approx(-1)
    assert changes(waypoints, 50 - 1.75j) == (False, True)


def test_limits_are_the_lanes_or_the_roads_and_hold_until_the_next(xodr):
    kind = '<type s="0" type="motorway"><speed max="65" unit="mph"/></type>'
    slow = lane(records='<speed sOffset="50" max="72" unit="km/h"/>')
    waypoints = xodr(road(1, 100, (0, lane(), slow), records=kind), road(2, 100, (0, lane(), lane()), start=100 + 0j))
    places = (20 - 5j, 80 - 5j, 80 - 2j, 150 - 5j, 150 - 2j)
    assert waypoints.limit[[*map(waypoints.nearest, places)]] == pytest.approx((29.06, 20, 29.06, 20, 29.06), abs=0.01)


@pytest.mark.parametrize(
    ("mark", "outwards", "inwards"),
    [
        ("broken", True, True),
        ("solid", False, False),
        ("solid solid", False, False),
        ("solid broken", False, True),
        ("broken solid", True, False),
        ("curb", False, False),
        ('broken" laneChange="increase', False, True),
    ],
)
def test_lines_that_may_not_be_crossed(xodr, mark, outwards, inwards):
    waypoints = xodr(road(1, 100, (0, lane(mark), lane())))
    assert (changes(waypoints, 50 - 2j), changes(waypoints, 50 - 5j)) == ((outwards, False), (False, inwards))


def test_a_shoulder_is_no_lane_and_a_taper_ends_where_no_car_fits(xodr, tmp_path):
    assert changes(xodr(road(1, 100, (0, lane(), lane(kind="shoulder")))), 50 - 2j) == (False, False)
    waypoints = read_here(lane_drop(tmp_path / "drop.xodr")).waypoints
    ends = [waypoints.place[waypoints.walk(waypoints.nearest(y), 2000)[-1]].real for y in (-2j, -5j, -9j)]
    assert ends == pytest.approx((1000, 1000, 428), abs=2)


def test_a_junctions_roads_do_not_lead_into_each_other_where_they_overlap(xodr):
    halves = (0, lane()), (10, lane())
    through, off = (road(k, 60, *halves, start=50 + 0j, curvature=-0.0005 * k, junction=9) for k in (0, 1))
    waypoints = xodr(road("in", 50, (0, lane())), through, off)
    assert (len(waypoints.forks), len(waypoints.merges)) == (1, 0)


@pytest.mark.parametrize(
    ("kind", "orientation", "stops"), [(1000001, "+", True), (1000001, "-", False), (274, "+", False)]
)
def test_a_traffic_light_stops_the_lanes_that_it_faces(xodr, kind, orientation, stops):
    signal = (
        f'<signals><signal id="7" s="60" t="-5" type="{kind}" orientation="{orientation}" dynamic="yes"/></signals>'
    )
    waypoints = xodr(road(1, 100, (0, lane()), records=signal))
    assert waypoints.place[waypoints.stops].real == pytest.approx([60] * stops, abs=1)


def test_lanelet2_is_read_in_its_local_frame(osm):
    waypoints = osm(Lanelet2().road(straight(81_000 + 49_000j, 81_200 + 49_000j), lanes=3, solid=[2], height=12))
    middle = waypoints.nearest(81_100 + 49_003j)
    assert (waypoints.place[middle].imag, waypoints.height[middle]) == pytest.approx((49_003.5, 12), abs=1e-3)
    assert (waypoints.width[middle], waypoints.limit[middle]) == pytest.approx((3.5, 25), abs=1e-3)
    assert changes(waypoints, 81_100 + 49_003j) == (True, False)


def test_lanelet2_in_degrees_is_read_in_its_mgrs_square(tmp_path):
    road_map = read_here(Lanelet2(local=False).road(straight(0, 200), limit=None).save(tmp_path / "my.osm"))
    # 49° N on the central meridian of zone 32 is at 500,000 m east and 5,427,456 m north.
    assert road_map.waypoints.place[[0, -2]] == pytest.approx((27_456j, 200 + 27_456j), abs=1)
    assert "MGRS" in road_map.notes[0]
    assert np.isnan(road_map.waypoints.limit).all()


def test_a_lanelets_traffic_light_holds_at_its_stop_line(osm):
    drawn = Lanelet2()
    waypoints = osm(drawn.road(straight(0, 200), rules=[drawn.traffic_light(150)]))
    assert waypoints.place[waypoints.stops] == pytest.approx([150], abs=1)


def test_only_a_road_on_the_same_level_is_a_crossing(osm):
    waypoints = osm(crossroads())
    on_main_road = waypoints.place[waypoints.stops & (abs(waypoints.heading) < 0.1)]
    assert (on_main_road.real.min(), len(set(on_main_road.imag.round(1)))) == (pytest.approx(391, abs=2), 2)
    assert not osm(crossroads(height=6)).stops.any()
    assert not osm(direct_ramps()).stops.any()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_map_reads_alike_however_it_was_saved(tmp_path, encoding):
    clean, saved = lane_drop(tmp_path / "clean.xodr"), tmp_path / "My Map.XML"
    text = clean.read_text().replace("<OpenDRIVE>", '<!-- <osm> é -->\n<OpenDRIVE xmlns="http://example.org/x">')
    saved.write_text("\n" + text, encoding=encoding, newline="\r\n")
    assert read_map(saved).waypoints.place == pytest.approx(read_here(clean).waypoints.place)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</OpenDRIVE>", "", r"the XML is damaged: no element found: line \d+"),
        ('hdg="0.0"', 'hdg="north"', "road A1: <geometry> needs a number for hdg, got 'north'"),
        ('a="3.5"', 'a="nan"', "road A1: <width> needs a number for a"),
        ("<line/>", "", "road A1: expected a planView with a geometry"),
        ("<width", "<border", "road A1: a lane has no <width>"),
        ("km/h", "knots", "road A1: <speed> has the unit 'knots'"),
        ("driving", "sidewalk", "it has no lane for cars"),
        ('length="1000"', 'length="1e9"', "it has .* km of lanes, and the limit is 2,000 km"),
    ],
)
def test_damaged_opendrive(tmp_path, old, new, message):
    path = lane_drop(tmp_path / "my.xodr")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"my\.xodr: {message}"):
        read_here(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<nd ref="1"/>', '<nd ref="999"/>', "the map is damaged: .* id 3 .* nonexisting points"),
        ('k="local_x" v="0.0"', 'k="local_x" v=""', "node 1, local_x: <tag> needs a number"),
        ('v="lanelet"', 'v="route"', "it has no lanelets"),
    ],
)
def test_damaged_lanelet2(tmp_path, old, new, message):
    path = crossroads().save(tmp_path / "my.osm")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"my\.osm: {message}"):
        read_here(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "the file is empty"), ("x,y\n1,2\n", "this is no map"), ("<OpenSCENARIO/>", "this is an OpenSCENARIO file")],
)
def test_what_is_no_map(tmp_path, text, message):
    (tmp_path / "my.xodr").write_text(text)
    with pytest.raises(InputError, match=rf"my\.xodr: {message}; expected OpenDRIVE"):
        read_map(tmp_path / "my.xodr")


def test_a_map_above_the_size_limit_is_refused_unread(tmp_path):
    with (path := lane_drop(tmp_path / "my.xodr")).open("r+b") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match=r"my\.xodr: larger than the limit of 100 MB"):
        read_map(path)


def test_without_its_library_the_install_line_is_given(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "lanelet2", None)
    with pytest.raises(InputError, match="needs an extra: pip install simple-lanelet2"):
        read_map(crossroads().save(tmp_path / "my.osm"))


def test_a_library_that_crashes_takes_only_its_own_process(tmp_path, monkeypatch):
    (tmp_path / "carla.py").write_text("import os\nos.abort()\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"my\.xodr: carla failed on it \(Aborted\)"):
        read_map(lane_drop(tmp_path / "my.xodr"))


def test_a_library_that_hangs_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "carla.py").write_text("import time\ntime.sleep(60)\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(reader, "PATIENCE", 0.5)
    with pytest.raises(InputError, match="carla has not read it within") as refusal:
        read_map(lane_drop(tmp_path / "my.xodr"))
    assert isinstance(refusal.value.__cause__, subprocess.TimeoutExpired)
