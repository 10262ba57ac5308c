import numpy as np
import pytest
from map_frame import Bend, rows

from cav_planner.frames.centre_line import CentreLine
from cav_planner.model.errors import InputError

BEND = Bend()


@pytest.mark.parametrize("step", [0.1, 5.0, 25.0])
def test_places_at_utm_size_are_found_whatever_the_spacing(step):
    line = CentreLine(BEND.points(step))
    s, offset = np.linspace(-40, 1540, 200), np.resize([-3.5, 0, 7], 200)
    found = line.locate(rows(BEND.place(s, offset)))
    assert found[0] == pytest.approx(s, abs=0.3)  # smoothing eases the arc in, which tells most 7 m beside its ends
    assert found[1] == pytest.approx(offset, abs=0.2)  # as far as smoothing may move the line
    assert line.at(np.array([100.0, 375.0])).curvature == pytest.approx([0, 1 / BEND.radius], abs=1e-4)


def test_a_surveys_noise_is_not_read_as_bends():
    points = BEND.points(1.0)
    line = CentreLine(points + np.random.default_rng(0).normal(0, 0.04, points.shape))
    assert abs(line.at(np.arange(600.0, 1400)).curvature).max() < 1 / 2000


def test_long_straights_given_by_their_ends_stay_straight():
    line = CentreLine(rows(BEND.place(np.array([0, *range(250, 501, 10), 1500]))))
    assert abs(line.locate(BEND.points())[1]).max() < 0.15


def test_a_recording_in_which_the_vehicle_stood_will_do():
    standing = BEND.points()[20] + np.random.default_rng(0).normal(0, 0.02, (500, 2))
    line = CentreLine(np.insert(BEND.points(), 20, standing, axis=0))
    assert line.length == pytest.approx(BEND.length, abs=0.5)


def test_of_two_carriageways_the_one_that_runs_our_way_is_found():
    hairpin = Bend(radius=4, begins=200, arc=4 * np.pi, length=400)
    line, nearer_the_way_back = CentreLine(hairpin.points(1.0)), rows(hairpin.place(50.0, 5))[0]
    assert line.find(nearer_the_way_back, hairpin.bearing) == pytest.approx(50, abs=1)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([], "at least two points"),
        ([(0, 0), (np.nan, 50)], "all finite"),
        ([(5, 5)] * 3, "is 0 m long"),
        ([(0, 0), (1e7, 0)], "expected 10 m to 500 km"),
        ([(0, 0), (100, 0), (50, 0), (150, 0)], "turns back after 100 m"),
    ],
)
def test_what_is_no_line_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        CentreLine(np.array(points, dtype=float))
