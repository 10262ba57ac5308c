import base64
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import vehicle_bags as bags
from command_line import refusal, succeeds, summary_in
from vehicle_bags import DERIVED, IMAGE, ODOMETRY, OURS, PREDICTED, ROAD, TRACKED, write_humble, write_mcap

from cav_planner.model.energy import powertrain
from cav_planner.model.settings import FuelSettings
from cav_planner.share import config_dir
from cav_tools.shadow.from_above import BINDER


def drive(duration=12, speed=lambda t: 20.0, cars=None, kind=OURS, offset=lambda t: 0.0, topic="/objects", age=0.1):
    """Odometry at 20 Hz and, if there are `cars`, their lists at 10 Hz."""
    s = 50.0
    for step in range(duration * 20):
        t = step / 20
        if cars and step % 2 == 0 and (listed := cars(t - age)) is not None:
            yield t, topic, kind, bags.objects(kind, t - age, listed)
        yield t + 0.01, "/odom", ODOMETRY, bags.odometry(t, s, speed(t), offset(t))
        s += speed(t + 0.025) / 20


def leader(gap, v=20.0):
    return lambda t: [(1, 50 + 3.8 + gap + 2 + v * t, v)]


@pytest.fixture
def shadow(tmp_path):
    def shadow(messages, *words, write=write_mcap):
        bag = write(tmp_path / ("drive.mcap" if write is write_mcap else "drive.db3"), messages)
        succeeds("shadow", bag, "--out", tmp_path / "out", *words)
        return summary_in(tmp_path / "out")

    return shadow


def kinds(summary):
    return {one["kind"] for one in summary["moments"]}


@pytest.mark.parametrize(
    ("kind", "write"),
    [
        (OURS, write_mcap),
        (TRACKED, write_mcap),
        (TRACKED, write_humble),
        (PREDICTED, write_humble),
        (DERIVED, write_humble),
    ],
)
def test_a_late_braker_is_shown_with_the_cause_in_every_type_of_list(shadow, kind, write):
    summary = shadow(drive(4, cars=leader(95, v=0.0), kind=kind), write=write)
    (moment,) = (one for one in summary["moments"] if one["kind"] == "would brake hard")
    assert (summary["objects_type"], summary["settings"]["profile"]) == (kind, "road")
    assert "m ahead" in moment["why"]
    assert "at 0.0 m/s" in moment["why"]


def test_a_calm_drive_has_no_moments_not_even_at_its_end_and_the_same_energy(shadow, tmp_path):
    summary = shadow(drive(cars=leader(70)))
    assert (summary["moments"], summary["agreement"], summary["cycles"]) == ([], 1, 120)
    car = powertrain(FuelSettings())
    steady = car.per_metre(20.0) / car.unit_price * 1e5
    assert summary["energy"]["driver"]["litres_per_100km"] == pytest.approx(steady, rel=0.01)
    assert summary["energy"]["planner"]["litres_per_100km"] == pytest.approx(steady, rel=0.1)
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"report.html", "summary.json"}
    assert "Recorded traffic does not react" in (tmp_path / "out/report.html").read_text()


def test_the_drivers_own_hard_braking_and_wandering_are_not_taken_for_the_planners(shadow):
    summary = shadow(
        drive(speed=lambda t: max(20 - 6 * max(t - 4, 0), 5), offset=lambda t: 0.4 * np.sin(t) * (t < np.pi))
    )
    assert (kinds(summary), summary["modes"]) == ({"would go faster"}, {"optimal": 120})
    assert not any("measured state" in one["why"] for one in summary["moments"])
    assert "no objects, so the plans are for an empty road" in " ".join(summary["notes"])
    assert summary["energy"]["planner"]["mean_speed_mps"] > summary["energy"]["driver"]["mean_speed_mps"]


def test_a_climb_in_the_odometry_costs_energy(shadow):
    times = np.arange(30 * 10) / 10
    climb = [(t, "/odom", ODOMETRY, bags.odometry(t, 50 + 20 * t, 20.0, z=100 + 0.6 * t)) for t in times]
    car = powertrain(FuelSettings())
    steady = car.per_metre(20.0, 0.03) / car.unit_price * 1e5
    assert shadow(climb)["energy"]["driver"]["litres_per_100km"] == pytest.approx(steady, rel=0.1)


def test_with_a_centre_line_it_would_overtake_where_the_driver_follows(shadow, tmp_path):
    np.savetxt(tmp_path / "lane.csv", ROAD.points(), delimiter=",")
    words = "--centre-line", tmp_path / "lane.csv", "--set", "road.lanes=2", "--set", "road.speed_limit=30"
    summary = shadow(drive(12, lambda _: 12.0, leader(45, 12.0)), *words)
    assert "would change lane" in kinds(summary)
    assert not kinds(summary) & {"would brake hard", "would fall back"}


def test_the_sensors_faults_are_measured(shadow):
    random = np.random.default_rng(0)

    def cars(t):
        present = [number for number in range(1, 7) if not (number == 1 and 9.9 < t < 10.7)]
        noisy = [(n, 60 + 22 * n + 20 * t + random.normal(0, 0.3), 20 + random.normal(0, 0.5)) for n in present]
        return None if 20 < t < 20.6 else noisy

    summary = shadow(drive(30, cars=cars, age=0.2))
    objects, odometry = summary["sensors"]["objects"], summary["sensors"]["odometry"]
    assert (objects["position_noise_m"], objects["speed_noise_mps"]) == pytest.approx((0.3, 0.5), rel=0.2)
    assert (objects["rate_hz"], objects["latency_s"], objects["absence_p95_s"]) == pytest.approx(
        (10, 0.2, 0.8), rel=0.02
    )
    assert (objects["dropouts"], odometry["dropouts"], odometry["latency_s"]) == (1, 0, 0.01)
    suited = summary["suited_settings"]
    assert "perception.acceleration_noise" not in suited  # these lists leave it unset
    assert (suited["perception.speed_noise"], suited["perception.latency"]) == pytest.approx((0.5, 0.2), rel=0.2)


def test_a_bad_object_costs_only_itself(shadow):
    summary = shadow(drive(4, cars=lambda t: [(9, 300.0, np.nan), *leader(95, v=0.0)(t)]))
    assert "would brake hard" in kinds(summary)
    assert "Left out 40 of the objects, the first since object 9 has velocity.x = nan." in summary["notes"]


def test_noisy_odometry_reversing_and_a_loop_of_the_bag_make_no_bends_and_no_braking(shadow):
    random = np.random.default_rng(0)
    noisy = [
        (
            t,
            "/odom",
            ODOMETRY,
            bags.odometry(t, 40 + 25 * t, 25.0, error=complex(*random.normal(0, 0.1, 2)), frame="odom"),
        )
        for t in np.arange(200) / 20
    ]
    back = [(t, "/odom", ODOMETRY, bags.odometry(t, 30 - t, -1.0, frame="odom")) for t in np.arange(100) / 20]
    summary = shadow([*back, *noisy, (10, "/odom", ODOMETRY, b"\0\1\0\0damaged"), *noisy])
    assert kinds(summary) <= {"would go faster"}
    assert (summary["cycles"], summary["settings"]["map_frame"]) == (250, "odom")
    assert "Left out 1 of the messages on /odom" in " ".join(summary["notes"])


def test_of_carlas_lists_the_one_without_the_vehicle_is_read(shadow):
    everything = drive(2, cars=leader(-3.8), kind=DERIVED, topic="/carla/objects")
    messages = [one for one in everything if one[2] == DERIVED]
    for t, topic, kind, data in drive(2, cars=leader(70), kind=DERIVED):
        messages.append((t, "/carla/ego_vehicle" + topic.replace("odom", "odometry"), kind, data))
    assert shadow(messages)["objects_topic"] == "/carla/ego_vehicle/objects"
    assert shadow(messages, "--overwrite", "--config", config_dir() / "carla.yaml")["settings"]["front_offset"] == 2.5


@pytest.mark.parametrize("write", [write_mcap, write_humble])
def test_camera_topics_pass_through_without_being_kept(shadow, write):
    picture = bags.packed(IMAGE, 0, data=np.zeros(2**20, np.uint8))
    shadow(drive(1))  # so that what loads on first use is not counted

    def with_camera():
        for message in drive(4):
            yield from (message, (message[0], "/camera", IMAGE, picture))

    tracemalloc.start()
    try:
        shadow(with_camera(), "--overwrite", write=write)
        assert tracemalloc.get_traced_memory()[1] < 20 * len(picture)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("topics", "words", "cause"),
    [
        ({"/objects"}, (), "needs nav_msgs/msg/Odometry, and there is none. The bag holds:\n  /objects"),
        ({"/odom"}, ("--set", "odometry_topic=/gps"), "the topics that would do are /odom"),
        ({"/odom"}, ("--set", "map_frame=earth"), "it is in the frame 'map', but map_frame is 'earth'"),
        ({"/odom"}, ("--centre-line", "missing.csv"), "missing.csv"),
    ],
)
def test_what_cannot_be_planned_from_is_refused(tmp_path, topics, words, cause):
    bag = write_mcap(tmp_path / "a.mcap", (one for one in drive(1, cars=leader(50)) if one[1] in topics))
    assert cause in refusal("shadow", bag, "--out", tmp_path / "out", *words)
    assert not (tmp_path / "out").exists()


def test_autowares_bag_as_it_is(data_dir, tmp_path):
    succeeds("shadow", data_dir / "bags/autoware_odom", "--out", tmp_path, "--config", config_dir() / "autoware.yaml")
    summary = summary_in(tmp_path)
    assert (summary["objects_topic"], summary["hard_brakings"], summary["cycles"]) == (None, 0, 533)
    assert summary["sensors"]["odometry"]["rate_hz"] == pytest.approx(40, abs=1)


def test_the_page_names_and_draws_the_object_that_bound_the_plan_and_not_the_nearest(shadow, tmp_path):
    browser = pytest.importorskip("browser")

    def cars(t):
        """The nearest only touches our lane, and keeps our pace."""
        return [(5, 85 + 20 * t, 20.0, -2.5), (7, 150.0, 0.0)]

    summary = shadow(drive(3, cars=cars))
    assert [(one["bound"], one["bound_object"]) for one in summary["moments"]][-1] == ("vehicle", 7)
    with browser.chromium() as chrome:
        chrome.get((tmp_path / "out/report.html").as_uri())
        page = browser.Page(chrome)
        row, picture = page["tr:has(td.bad)"].text, page["img[alt*='it would brake hard']"]
        assert "bound by object 7," in row
        assert "bound by object 7," in picture.get_attribute("alt")
        drawing = base64.b64decode(picture.get_attribute("src").partition(",")[2]).decode()
    assert (drawing.count(f"fill: {BINDER}"), "7: 0 m/s" in drawing, "5: 20 m/s" in drawing) == (1, True, True)


def test_the_end_of_a_centre_line_is_no_cause_to_brake(shadow, tmp_path):
    np.savetxt(tmp_path / "lane.csv", [(at.real, at.imag) for at in map(ROAD.place, range(0, 200, 5))], delimiter=",")
    summary = shadow(drive(8), "--centre-line", tmp_path / "lane.csv")
    assert (summary["moments"], summary["cycles"] > 70) == ([], True)


def test_speeds_that_the_places_belie_and_a_blind_rear_are_warned_of(shadow):
    def warnings(cars):
        return " ".join(note for note in shadow(drive(5, cars=cars), "--overwrite")["notes"] if "Warning" in note)

    said = warnings(lambda t: [(1, 130 + 20 * t, 0.0)])
    assert "by 20." in said
    assert "object_velocity=relative" in said
    assert "ever seen behind" in said
    assert not warnings(lambda t: [(1, 130 + 20 * t, 20.0), (2, 10 + 20 * t, 20.0)])


def test_it_needs_no_ros():
    script = "import sys, cav_tools.commands.shadow; sys.exit(bool({'rclpy', 'cav_planner.msg'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
