import re

import numpy as np
import pytest

from cav_planner.model.errors import InputError

# Seconds, and the first and highest speed in m/s, read off the files' own columns.
LEADERS = {
    "hwfet": (765, 0, 26.778, "m/s, as usual in FASTSim"),
    "us06": (600, 0, 35.897, "m/s, as usual in FASTSim"),
    "i24_jam": (684.7, 30.422, 34.040, "km/h, as usual in the I-24"),
    "i24_stop_and_go": (639.7, 15.205, 32.216, "km/h, as usual in the I-24"),
    "i24_waves": (476.4, 18.626, 33.468, "km/h, as usual in the I-24"),
    "openacc_casale": (326.0, 16.795, 27.327, "m/s, as usual in OpenACC"),
    "openacc_emergency_stop": (2422.7, 0, 17.604, "m/s, as usual in OpenACC"),
}


@pytest.mark.parametrize("name", LEADERS)
def test_public_recordings_load_as_they_are(read, data_dir, name):
    *figures, unit = LEADERS[name]
    recording = read(data_dir / "leaders" / f"{name}.csv")
    (leader,) = recording.tracks
    assert [leader.t[-1], leader.v[0], leader.v.max()] == pytest.approx(figures, abs=0.001)
    assert unit in recording.notes[0]


def test_the_subject_starts_at_the_leaders_speed_and_a_free_gap(read):
    recording = read("t,v\n0,20\n10,10\n")
    (leader,) = recording.tracks
    assert (recording.subject.x, recording.subject.v) == (0, 20)
    assert leader.x[0] - leader.length == 5 + 3.5 * 20
    assert leader.x[-1] - leader.x[0] == pytest.approx(150)


@pytest.mark.parametrize(
    ("text", "unit", "note"),
    [
        ("t,v\n0,10\n1,15\n2,20", "", "m/s, as no unit is given (--speed-unit sets another)"),
        ("t,v\n2,20\n0,10\n1,15\n1,15", "", "t in s"),
        ("Time;Speed (km/h)\n0,0;36,0\n1,0;54,0\n2,0;72,0", "", "km/h, as its header says"),
        ("time,speed\n0,36\n1,54\n2,72", "kph", "km/h, as --speed-unit says"),
        ("time,speed_mph\n0,22.369363\n2,44.738726", "mph", "mph, as its header says"),
        ("timestamp,v\n1700000000.1,10\n1700000002.1,20", "", "timestamp in s"),
        ("timestamp,v\n1700000000100,10\n1700000002100,20", "", "timestamp in ms"),
        ("time (ms),v\n500,10\n2500,20", "", "in ms"),
        ("time,v\n12:59:59.5,10\n13:00:01.5,20", "", "as clock time"),
        ("time,v\n23:59:59,10\n00:00:00,15\n00:00:01,20", "", "as clock time"),
        ("time,v\n2025-01-31T23:59:59Z,10\n2025-02-01 01:00:01+01:00,20", "", "as clock time"),
        ("time,v\n2025-01-31 12:00:00-03:30,10\n2025-01-31 15:30:02Z,20", "", "as clock time"),
        ("time,v\n1/31/2025 11:59:59 AM,10\n1/31/2025 12:00:01 PM,20", "", "as clock time"),
        ("time;v\n31.01.2025 12:30:05,5;10\n31.01.2025 12:30:07,5;20", "", "as clock time"),
        ("time (days),v\n45688.5208912037,10\n45688.5209143519,20", "", "in days"),
        ("t,v\n0,10\n1,\n2,20", "", "skipped 1 row without a speed, the first on line 3"),
        ("id,t,v\n1,0,10\n2,1,15\n3,2,20", "", "a speed trace"),
    ],
)
def test_one_drive_written_in_many_ways(read, text, unit, note):
    recording = read(text, speed_unit=unit)
    (leader,) = recording.tracks
    np.testing.assert_allclose(leader.t, np.linspace(0, 2, 21), atol=1e-9)
    np.testing.assert_allclose(leader.v, np.linspace(10, 20, 21), atol=1e-6)
    assert note in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("time,speed\n0,30\n1,60", {}, "line 3: speed: 60 may be km/h, mph or m/s; name the unit with --speed-unit"),
        ("t,v\n0,30\n1,100", {}, "line 3: v: 100 may be km/h"),
        ("t,v (m/s)\n0,30\n1,100", {}, "line 3: v (m/s): 100 m/s is above the limit of 70 m/s"),
        ("t,v (knots)\n0,1\n1,1", {}, "unknown unit knots; expected m/s, km/h, mph, ft/s"),
        ("t,v (mph)\n0,1\n1,1", {"speed_unit": "km/h"}, "is in mph, but --speed-unit says km/h"),
        ("time,v\n" + "".join(f"{100 * row},9\n" for row in range(30)), {}, "may be seconds or milliseconds"),
        ("t,v\n0,1\n1,-3", {}, "line 3: v: expected a speed of 0 or more"),
        ("t,v\n0,1\n1,2\n1,3", {}, "line 4: the same time as on line 3, but with other values"),
        ("t,v\n0,1\n1,1\n1700000000,1", {}, "line 4: t: the times span 1.7e+09 s"),
        ("t,v\n01/02/2025 23:59:59,1\n02/02/2025 00:00:01,1", {}, "line 2: t: the date changes within the file"),
        ("t,v\n10:00,1\n10:01,1", {}, "line 2: t: expected seconds, 12:30:05.1 or"),
        ("time,v\n45688.5208912037,1\n45688.5209027778,1", {}, "may be a spreadsheet's days"),
        ("t,v\n0,1", {}, "needs speeds at two times or more"),
        ("0,1\n1,1", {}, "no header; add a first line such as `t,v`"),
        ("t,v\n0,1\n1,1", {"subject": "7"}, "--subject does not apply"),
    ],
)
def test_what_is_doubtful_is_refused(read, text, settings, message):
    with pytest.raises(InputError, match=rf"my\.csv: .*{re.escape(message)}"):
        read(text, **settings)
