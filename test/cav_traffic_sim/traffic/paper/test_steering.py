from collections import defaultdict

import numpy as np
import pytest
from closed_loop import LANE, trip_settings
from paper_road import PaperRoad

from cav_traffic_sim.traffic.paper.traffic import PaperTraffic


def paths(seconds, **values):
    """The rows x, y, v and vy of each background vehicle that is there for ten seconds or more, every 0.1 s."""
    traffic = PaperTraffic(trip_settings(profile="road", road__piece_lengths=[600] * 4, **values))
    seen = defaultdict(list)
    for step in range(1, 10 * seconds + 1):
        now = traffic.vehicles
        for number, state in zip(now.id.tolist(), np.array([now.x, now.y, now.v, now.vy]).T, strict=True):
            seen[number].append(state)
        traffic.step(step / 10, (), ())
    assert traffic.overlaps == 0
    assert {state[1] for state in seen.pop(1)} == {0}
    return [np.array(path).T for path in seen.values() if len(path) >= 100]


def off_centre(y):
    return y - LANE * np.round(y / LANE)


def test_each_driver_wanders_by_their_own_amplitude_and_rate():
    long = [path for path in paths(40, flow__p_change=0, drivers__hard_brakings=0) if path.shape[1] > 250]
    amplitudes = np.array([abs(off_centre(y)).max() for _, y, _, _ in long])
    rates = np.array([abs(vy).max() for *_, vy in long]) / amplitudes
    assert 0.1 < amplitudes.min() < 0.13 < 0.33 < amplitudes.max() <= 0.35
    assert 0.29 < rates.min() < 0.35 < 0.85 < rates.max() < 0.91


def test_the_wander_changes_nothing_along_the_road():
    with_it, without = (paths(15, flow__p_change=0, drivers__wander=wander) for wander in (0.35, 0))
    assert [path[0].tolist() for path in with_it] == [path[0].tolist() for path in without]
    assert not any(off_centre(y).any() or vy.any() for _, y, _, vy in without)


def test_nobody_wanders_over_a_line():
    everyone = paths(20, flow__p_change=0, drivers__wander=1, drivers__width=2.5)
    assert 0.45 < max(abs(off_centre(y)).max() for _, y, _, _ in everyone) <= 0.5


def test_a_standing_driver_stays_where_they_are():
    road = PaperRoad((1000, 0), drivers__wander=0.35)
    road.steering.give_habits(0)
    seen = {road.steering.wander(t, 1.0) or (road.table.y.item(), road.table.vy.item()) for t in range(10)}
    ((y, vy),) = seen
    assert (0 < abs(y) <= 0.35, vy) == (True, 0)


@pytest.mark.parametrize("state", ["free", "congested"])
def test_the_sideways_speed_is_that_of_the_positions_and_never_jumps(state):
    for _, y, _, vy in paths(60, state=state, drivers__hard_brakings=20):
        assert np.diff(y) * 10 == pytest.approx((vy[1:] + vy[:-1]) / 2, abs=0.03)
        assert abs(np.diff(vy)).max() < 0.3


def peaks_of_lane_changes(**values):
    peaks = []
    for _, y, _, vy in paths(300, state="free", **values):
        peaks += abs(vy[np.diff(np.round(y / LANE)).nonzero()[0]]).tolist()
    return np.array(peaks)


def test_lane_changes_range_from_a_drift_to_a_swerve():
    peaks = peaks_of_lane_changes()
    assert 0.29 < peaks.min() < 0.4 < 1.9 < peaks.max() <= 2
    assert np.median(peaks) == pytest.approx(1.15, abs=0.2)
    assert peaks_of_lane_changes(drivers__wander=0) == pytest.approx(np.pi * LANE / 2 / 3.6, abs=0.01)


@pytest.mark.parametrize(("duration", "follower_speed", "sets_off"), [(3.6, 25, True), (18, 25, False), (18, 15, True)])
def test_a_drift_needs_more_room_ahead_of_a_faster_follower(duration, follower_speed, sets_off):
    road = PaperRoad((1000, 15), (940, follower_speed, 1), flow__p_change=1)
    road.table.is_planned[1], road.table.next_change_duration[0] = True, duration
    road.lane_changes.start_one(0.0, road.order)
    assert road.table.lane[0] == sets_off


def test_a_slow_change_is_finished_before_the_next_begins():
    road = PaperRoad((1000, 15), flow__p_change=1)
    road.table.next_change_duration[0] = 18
    for t in range(18):
        road.lane_changes.start_one(t, road.order)
        road.steering.move_across(t + 1)
    assert (road.table.y[0], road.table.changed_at[0]) == (LANE, 0)
