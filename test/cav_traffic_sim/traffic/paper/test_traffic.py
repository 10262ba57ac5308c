"""The four steps together."""

import numpy as np
import pytest
from closed_loop import trip_settings

from cav_traffic_sim.traffic.highway import Highway
from cav_traffic_sim.traffic.paper.traffic import PaperTraffic


def moments(traffic, seconds):
    """With no planned state given, the subject drives like everyone else."""
    period = traffic.settings.planner.period
    for step in range(1, round(seconds / period) + 1):
        traffic.step(step * period, (), ())
        yield traffic.vehicles


def overlapping(now):
    ahead = now.x - now.x[:, None]
    beside = abs(now.y - now.y[:, None]) < 1.8
    return np.count_nonzero(beside & (ahead >= 0) & (ahead < now.length)) - len(now)


@pytest.mark.parametrize(
    "values",
    [{"state": "free"}, {"state": "onset"}, {"state": "congested"}, {"lanes": 4}, {"planner__period": 0.2}],
    ids=str,
)
def test_nobody_overlaps_and_the_inflow_keeps_the_state_up(values):
    traffic = PaperTraffic(trip_settings(**values))
    first, platoons, moving_across = (traffic.vehicles.x < 0).sum(), set(), 0
    for step, now in enumerate(moments(traffic, 300)):
        if step % 10 == 0:
            assert not overlapping(now)
            assert 0 <= now.v.min() <= now.v.max() < 30.1
            platoons |= set(now.platoon.tolist())
            moving_across += np.count_nonzero(now.vy)
    assert traffic.overlaps == 0
    assert 0.75 < (traffic.vehicles.x < 0).sum() / first < 1.33
    assert len(platoons) > 10
    assert moving_across > 0 or values == {"state": "congested"}, "only congestion leaves no gap of 50 m"


@pytest.mark.parametrize("state", ["free", "onset", "congested"])
def test_the_warm_up_ends_at_the_steady_speeds_with_the_subject_at_the_start(state):
    settings = trip_settings(state=state)
    traffic = PaperTraffic(settings)
    now = traffic.vehicles
    assert now.row(0)[:3] == (1, 0, 0)
    assert not now.platoon.any()
    for lane, wanted in enumerate(Highway.of(settings).lanes):
        assert np.median(now.v[traffic.lanes() == lane]) == pytest.approx(wanted.steady_speed, rel=0.03)
        assert ((traffic.lanes() == lane) & (now.x < 0)).sum() >= 15


def test_a_seed_gives_every_controller_the_same_traffic():
    def others(**values):
        *_, last = moments(PaperTraffic(trip_settings(**values)), 4)
        return last.rows()[1:]

    assert others(controller="CF") == others(controller="OC_L", value_of_time=0, radio__loss=0.5) != others(seed=1)


def test_traffic_queues_behind_a_subject_that_stands():
    traffic = PaperTraffic(trip_settings(lanes=1, road__on_ramps=[]))
    subject = traffic.vehicles.row(0)._replace(v=0.0)
    for step in range(1, 150):
        traffic.step(0.4 * step, [subject], ())
    follower = traffic.vehicles.row(traffic.behind(0))
    assert (follower.x, follower.v) == pytest.approx((-10, 0), abs=0.3)


def test_an_overlap_is_counted_once():
    traffic = PaperTraffic(trip_settings())
    back = traffic.ahead_of(0)
    traffic.vehicles.x[back] = traffic.vehicles.x[traffic.ahead_of(back)] - 1
    list(moments(traffic, 4))
    assert traffic.overlaps == 1


def test_with_a_penetration_planners_drive_that_share_of_the_road():
    traffic = PaperTraffic(trip_settings(penetration=0.25, state="congested"))
    x = traffic.vehicles.x
    on_road = (x >= 0) & (x < traffic.road.destination)
    assert traffic.is_planned[on_road].mean() == pytest.approx(0.25, abs=0.05)
    assert not traffic.is_planned[~on_road].any()
