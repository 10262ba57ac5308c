"""What a trip's summary says of the lane changes that were announced."""

from dataclasses import replace

import pytest
from closed_loop import car, drive, scene
from scripted import cruise, rows_with

from cav_planner.model.plan import Target
from cav_traffic_sim.results.cycles import CycleTimes
from cav_traffic_sim.results.summary import closing_lines, summarise


def summary_with(announcing):
    """Of a vehicle that keeps the middle lane. `announcing(t)` gives its target lane and `announced_for`."""

    def planner(given):
        lane, announced_for = announcing(given.t)
        return replace(cruise(given), target=Target(lane, False), announced_for=announced_for)

    _, simulation = rows_with(planner, scene(20, lanes=3, y=3.5, duration=10))
    return summarise(simulation, simulation.settings, CycleTimes().percentiles(), 0)


def test_a_change_is_dropped_for_our_own_lane_or_for_another_and_the_last_stays_open():
    summary = summary_with(lambda t: (2, t) if t < 2 else (0, t - 2) if t < 6 else (1, None) if t < 8 else (2, t - 8))
    assert summary["announced_changes"] == {
        "announced": 3, "made": 0, "dropped": 2,
        "mean_until_made_s": None, "min_until_made_s": None, "mean_until_dropped_s": 3.0,
    }  # fmt: skip
    assert "  announced lane changes 3, made 0, dropped 2 after a mean 3.0 s\n" in closing_lines(summary)


@pytest.mark.parametrize("plan", [(2, None), (1, 0.0)], ids=["not announced", "back to our own lane"])
def test_what_is_no_announcement(plan):
    summary = summary_with(lambda t: plan)
    assert summary["announced_changes"]["announced"] == 0
    assert "announced" not in closing_lines(summary)


def test_a_change_is_made_when_the_vehicle_is_in_the_lane():
    run = drive(scene(15, car(70, 15), lanes=2, speed_limit=30, duration=12))
    announced_at = next(plan.t for plan in run.plans if plan.announced_for is not None)
    counted = run.totals.announcements
    assert (counted.count, counted.made.count, counted.dropped.count) == (1, 1, 0)
    assert counted.made.mean == counted.made.shortest == pytest.approx(run.t[run.lane == 1][0] - announced_at)
