import numpy as np
import pytest

from cav_planner.model.errors import InputError

FOOT = 0.3048


def row(vehicle, second, along, lane=1):
    """At 50 ft/s in the middle of a lane, with the blanks of the original files."""
    clock = 1113433136600 + 1000 * second
    return f" {vehicle}  1  9  {clock}  {12 * lane - 6}  {along}  0 0  15 6  2  50 0  {lane} 0 0 0 0\n"


def test_feet_lanes_from_the_left_and_a_reused_id(read):
    rows = [row(1, 0, 100, 3), row(1, 2, 200, 3), row(2, 1, 300), row(2, 2, 350), row(2, 900, 0), row(2, 901, 50)]
    recording = read("".join(rows), subject="1")
    start = recording.subject
    assert (recording.lanes, recording.duration) == (3, 2)
    assert (start.x, start.y, start.v, start.length) == pytest.approx((100 * FOOT, 0, 50 * FOOT, 15 * FOOT))
    assert [(track.name, track.t[0]) for track in recording.tracks] == [("2", 1), ("2/2", 900)]
    assert recording.tracks[0].y == pytest.approx(24 * FOOT)


def test_i80(read, data_dir):
    recording = read(data_dir / "multilane/ngsim_i80_60s.csv", subject="1")
    assert (len(recording.tracks), recording.lanes) == (76, 6)
    assert round(recording.subject.y / recording.lane_width) == 4  # NGSIM's lane 2
    assert recording.subject.v == pytest.approx(12.515731 * FOOT)
    moved = sum(track.x[-1] - track.x[0] for track in recording.tracks)
    assert sum(np.diff(track.t) @ track.v[1:] for track in recording.tracks) == pytest.approx(moved, rel=0.03)


def test_the_portals_export(read, data_dir):
    recording = read(data_dir / "multilane/ngsim_portal_format.csv")
    assert all((np.diff(track.t) > 0).all() for track in recording.tracks)
    assert sum(len(track.t) for track in recording.tracks) == 399 - 10 - 126  # less the oncoming and the subject
    assert "left out 10 rows of other directions" in recording.notes[0]
    assert "the longest recorded; --subject picks another" in recording.notes[1]


def test_sites_are_not_mixed(read, data_dir):
    text = (data_dir / "multilane/ngsim_portal_format.csv").read_text()
    with pytest.raises(InputError, match="mixes the sites 'i-80', 'peachtree'"):
        read(text.replace("peachtree", "i-80", 1))


def test_a_clock_that_a_spreadsheet_has_rounded(read):
    with pytest.raises(InputError, match="a spreadsheet may have rounded it"):
        read((row(1, 0, 100) + row(1, 0, 105)).replace("1113433136600", "1.11343E+12"))
