"""The drivers of the road profile."""

import numpy as np
import pytest
from paper_road import PaperRoad

from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.traffic.paper.traffic import PaperTraffic


def test_each_driver_keeps_a_time_gap_of_their_own():
    cars = [(-40 * place, 5) for place in range(30)]
    values = {"drivers.time_gap": 1.6, "drivers.time_gap_spread": 0.25, "flow.capacity_headway": 1.6}
    road = PaperRoad(*cars, enabled=False, **values)
    road.run(300)
    v = road.table.v[1:]
    kept = (road.gaps() * np.sqrt(1 - (v / 20) ** 4) - 5) / v
    assert 1.19 < kept.min() < 1.35
    assert 1.85 < kept.max() < 2.01


@pytest.mark.parametrize("period", [0.1, 0.4])
@pytest.mark.parametrize("state", ["free", "onset", "congested"])
def test_they_cut_in_close_and_brake_fully_but_never_overlap(state, period):
    values = {"state": state, "planner.period": period, "road.piece_lengths": [600] * 4, "drivers.hard_brakings": 20}
    traffic = PaperTraffic(load_settings(values={"profile": "road", **values}))
    hardest, cut_ins = 0.0, []
    seconds = 600 if state == "congested" else 200  # few find a gap in a jam
    for step in range(1, round(seconds / period)):
        traffic.step(step * period, (), ())
        now = traffic.vehicles
        hardest = min(hardest, now.a.min())
        for row in np.isclose(traffic._table.changed_at, (step - 1) * period).nonzero()[0]:
            if (follower := traffic.behind(row)) is not None:
                cut_ins.append(now.x[row] - now.length[row] - now.x[follower])
    assert (traffic.overlaps, hardest) == (0, pytest.approx(-8))
    assert 12 < min(cut_ins) < 18


@pytest.mark.parametrize("profile", ["paper", "road"])
@pytest.mark.parametrize("period", [0.1, 0.2])
def test_a_faster_planner_meets_the_very_same_traffic(profile, period):
    def after_a_minute(period):
        values = {"profile": profile, "planner.period": period, "drivers.hard_brakings": 20}
        traffic = PaperTraffic(load_settings(values={**values, "road.piece_lengths": [600] * 4}))
        for step in range(1, round(60 / period) + 1):
            traffic.step(round(step * period, 9), [Vehicle(1, 10 * step * period, 0, 10)], ())
        return traffic.vehicles

    fast, usual = after_a_minute(period), after_a_minute(0.4)
    assert (fast.id.tolist(), fast.platoon.tolist()) == (usual.id.tolist(), usual.platoon.tolist())
    assert np.array([fast.x, fast.v, fast.a]) == pytest.approx(np.array([usual.x, usual.v, usual.a]), abs=1e-4)
    assert fast.y == pytest.approx(usual.y, abs=0.2)  # the wander is summed up in each period


def test_nobody_brakes_hard_in_steady_traffic_unless_set():
    def hardest(rate):
        quiet = {"flow.p_change": 0, "flow.p_on": 0, "state": "free", "drivers.hard_brakings": rate}
        traffic = PaperTraffic(load_settings(values={"profile": "road", **quiet}))
        return min(traffic.step(0.1 * step, (), ()) or traffic.vehicles.a.min() for step in range(1, 117))

    assert hardest(0) > -3
    assert hardest(20) == pytest.approx(-8)
