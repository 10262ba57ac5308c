"""What the driver asks for, and when the planner asks for the driver."""

from dataclasses import replace

import numpy as np
import pytest
from closed_loop import LANE, car, drive, scene, trip_settings

from cav_planner.api import Cause, DriverCommand, Feed, Piece, Planner, Road, Scene, Takeover, Vehicle, Vehicles
from cav_planner.model.effects import without_effect
from cav_planner.planning.memory import Memory


def road_of(*limits, then=None, at=500.0):
    return Road((Piece(-500.0, at, limits), Piece(at, 1e5, then or limits)))


def ride(road, v, seconds, command=lambda t: None, others=lambda t: [], y=0.0, heard=lambda t: True, **values):
    """A car that drives each plan exactly. Returns the plans, and their t, x, v, a and y."""
    settings = trip_settings(**{"profile": "road", "controller": "OC_L", **values})
    planner, ego, plans, period = Planner(settings), Vehicle(1, 0.0, y, v), [], settings.planner.period
    for t in np.arange(0, seconds, period).round(6).tolist():
        feeds = (Feed(t, road, Vehicles.of(others(t))),) if heard(t) else ()
        plans.append(planner.step(Scene(t, ego, feeds, command=command(t))))
        state = plans[-1].trajectory.state(t + period)
        ego = Vehicle(1, state.x, state.y, state.v, state.a, state.vy)
    return plans, *np.array([(plan.t, *plan.trajectory.state(plan.t)[:4]) for plan in plans]).T


def column(plans, name):
    return np.array([getattr(plan, name) for plan in plans])


def lorry(t):
    return [Vehicle(2, 120 + 20 * t, 0.0, 20.0, length=16.0)]


@pytest.mark.parametrize("values", [{}, {"value_of_time": 0}, {"profile": "paper"}, {"controller": "CF"}])
@pytest.mark.parametrize(("start", "wanted"), [(30, 22), (25, 32), (15, 0)])
def test_the_set_speed_is_held_whatever_time_is_worth(start, wanted, values):
    plans, t, _, v, *_ = ride(road_of(33.0), start, 40, lambda t: DriverCommand(set_speed=wanted), **values)
    assert abs(v[t > 35] - wanted).max() < 0.3
    assert v.max() < max(start, wanted) + 0.05
    assert {plan.mode.value for plan in plans} <= {"optimal", "fallback"}


def test_the_plan_says_that_the_set_speed_binds_it_and_none_leaves_the_command_in_force():
    plans, *_ = ride(road_of(33.0), 25, 5, lambda t: None if t else DriverCommand(set_speed=25))
    assert plans[-1].bound.cause is Cause.SET_SPEED
    assert plans[-1].command.set_speed == 25


@pytest.mark.parametrize(("asked", "least", "most"), [(3.0, 3.0, 4.0), (0.1, 0.7, 1.3)])
def test_the_drivers_time_gap_is_kept_but_never_less_than_the_safe_one(asked, least, most):
    def leader(t):
        return [Vehicle(2, 50 + 24 * t, 0.0, 24.0)]

    _, t, x, _, a, _ = ride(road_of(30.0), 24, 70, lambda t: DriverCommand(time_gap=asked), leader, value_of_time=200)
    assert least < (45 + 24 * t[-1] - x[-1] - 5) / 24 < most
    assert a.min() > -1


@pytest.mark.parametrize("bad", [{"set_speed": -1}, {"set_speed": np.nan}, {"time_gap": 0}, {"lane_request": 2}])
def test_a_bad_command_is_refused_with_a_warning_and_the_last_good_one_holds(bad):
    good = DriverCommand(set_speed=20)
    with pytest.warns(RuntimeWarning, match=f"scene.command.{next(iter(bad))}: expected"):
        plans, *_ = ride(road_of(30.0), 20, 1, lambda t: DriverCommand(**bad) if t else good)
    assert plans[-1].command == good


@pytest.mark.parametrize("controller", ["OC_L", "OC"])
@pytest.mark.parametrize("side", [1, -1])
def test_each_request_makes_one_lane_change_behind_the_indicator(side, controller):
    def command(t):
        return DriverCommand(lane_request=side * (1 <= t < 12 or t >= 13))

    plans, t, *_, y = ride(road_of(*[25.0] * 7), 25, 26, command, y=3 * LANE, controller=controller)
    moved, lit = side * (y - 3 * LANE), t[column(plans, "indicator") == side]
    assert moved[[120, -1]] == pytest.approx([LANE, 2 * LANE], abs=0.01)
    assert lit[0] == 1
    assert t[(moved > 0.01).argmax()] >= 2
    assert t[(moved > 0.85).argmax()] >= 4
    assert moved[t == lit[lit < 12][-1]] == pytest.approx(LANE - 0.85, abs=0.2)


def test_a_request_is_obeyed_even_into_a_slower_lane():
    def queue(t):
        return [Vehicle(2, 100 + 15 * t, LANE, 15.0)]

    *_, y = ride(road_of(25.0, 25.0), 20, 25, lambda t: DriverCommand(lane_request=1), queue)
    assert y[-1] == pytest.approx(LANE, abs=0.01)


@pytest.mark.parametrize(
    ("road", "why"), [(road_of(25.0), "is not there"), (road_of(25.0, 25.0, then=(25.0, 0.0), at=250), "ends")]
)
def test_a_request_for_a_lane_that_cannot_be_had_says_so(road, why):
    plans, *_, y = ride(road, 25, 6, lambda t: DriverCommand(lane_request=1))
    assert plans[-1].reason == f"the lane that the driver asks for {why}"
    assert not y.any()
    assert not column(plans, "indicator").any()


@pytest.mark.parametrize("until", [0.5, 1.0, *np.arange(1.5, 2.8, 0.1).round(1), 4.0])
def test_a_change_that_is_taken_back_stays_inside_the_lane_or_is_finished(until):
    plans, *_, y = ride(road_of(25.0, 25.0), 25, 11, lambda t: DriverCommand(lane_request=t < until))
    assert y[-1] == pytest.approx(LANE, abs=0.01) or (y.max() < 0.85 and abs(y[-1]) < 0.01)
    assert y.max() < 0.01 or until > 1
    assert y[-1] > 3 or until < 3
    assert -1 not in column(plans, "indicator")


def test_it_keeps_the_lane_behind_a_lorry_until_it_may_overtake():
    _, t, *_, y = ride(road_of(30.0, 30.0), 28, 28, lambda t: DriverCommand(keep_lane=t < 15), lorry)
    assert not y[t < 15].any()
    assert y[-1] == pytest.approx(LANE, abs=0.01)


@pytest.mark.parametrize(("y", "vy", "lane"), [(0.6, 0.0, 0), (1.1, 0.05, 0), (1.0, 0.9, 1), (2.2, 1.0, 1)])
def test_engaging_carries_on_what_the_driver_does(y, vy, lane):
    planner, road = Planner(trip_settings(profile="road", controller="OC_L")), road_of(25.0, 25.0)
    for t in np.arange(-1, 0.05, 0.1).round(6).tolist():
        ego = Vehicle(1, 25 * t, y + vy * t, 25.0, vy=vy)
        plan = planner.step(Scene(t, ego, (Feed(t, road, Vehicles.of()),), command=DriverCommand(engaged=t >= 0)))
        start = plan.trajectory.state(t)
        assert (start.x, start.v, start.a, start.y, start.vy) == pytest.approx((ego.x, 25, 0, ego.y, vy))
        assert t >= 0 or (plan.indicator, plan.gap, plan.announced_for) == (0, None, None)
    states = [plan.trajectory.state(t) for t in np.arange(0, 9, 0.1)]
    assert states[-1].y == pytest.approx(lane * LANE, abs=0.01)
    assert max(abs(state.ay) for state in states) < 1.5


def test_under_a_driver_it_chooses_no_lane_and_leaves_its_platoon():
    plans, *_ = ride(road_of(30.0, 30.0), 28, 8, lambda t: DriverCommand(engaged=False), lorry)
    assert {plan.target.lane for plan in plans} == {0}

    def driver(given):
        return replace(given, command=DriverCommand(engaged=given.t < 4))

    run = drive(scene(20, replace(car(16, 20), platoon=7), duration=8, platoon=7), driver, controller="OC_M6")
    assert [plan.platoon_leader is not None for plan in run.plans] == [plan.t < 4 for plan in run.plans]


def wall_of_cars(t):
    return [Vehicle(10 + i, 20 * t + 12 * (i - 70), LANE, 20.0) for i in range(80)]


def vanishing(t):
    return [Vehicle(2, 15.0, 0.0, 0.0)] * (t < 5)


TAKEOVERS = {
    Takeover.BLIND: {"road": road_of(25.0), "v": 25, "seconds": 30, "heard": lambda t: t < 2},
    Takeover.ROAD_END: {"road": road_of(20.0, then=(0.0,)), "v": 20, "seconds": 55},
    Takeover.LANE_END: {
        "road": road_of(20.0, 20.0, then=(0.0, 20.0), at=300),
        "v": 20,
        "seconds": 30,
        "others": lambda t: [one for one in wall_of_cars(t) if -80 < one.x < 400],
    },
    Takeover.OBSTACLE: {"road": road_of(20.0), "v": 0, "seconds": 15, "others": vanishing},
}


@pytest.mark.parametrize("reason", Takeover)
def test_it_asks_early_and_stops_in_its_lane_with_the_hazard_lights_on(reason):
    plans, _, _, v, a, y = ride(**TAKEOVERS[reason])
    first = [plan.takeover for plan in plans].index(reason)
    assert {plan.takeover for plan in plans[first:]} == {reason}
    assert v[first] > 0.75 * v[0] - 0.1
    assert (plans[first].hazard_lights, plans[-1].hazard_lights) == (False, True)
    assert v[-1] < 0.05
    assert a.min() > -4
    assert abs(y).max() < 0.5


def test_a_merge_and_a_queue_need_no_driver_and_taking_over_ends_the_request():
    merge, *_ = ride(road_of(20.0, 20.0, then=(0.0, 20.0), at=200), 20, 12)
    queue, *_ = ride(road_of(20.0), 10, 20, others=lambda t: [Vehicle(2, 70.0, 0.0, 0.0)])
    assert not any(plan.takeover or plan.hazard_lights for plan in merge + queue)
    plans, *_ = ride(road_of(20.0), 20, 5, lambda t: DriverCommand(engaged=t < 4), heard=lambda t: t < 1)
    assert [(plan.takeover, plan.hazard_lights) for plan in plans[39:41]] == [(Takeover.BLIND, True), (None, False)]


@pytest.mark.parametrize("change", [{"gap__free": 2.0}, {"controller": "OC"}, {"planner__horizon": 12.0}])
def test_new_settings_keep_the_tracks_and_the_lane_change(change):
    class Retuned(Planner):
        def step(self, given):
            if given.ego.y > 1 and not hasattr(self, "retuned"):
                self.configure(trip_settings(**{"profile": "road", "controller": "OC_L", **change}))
                self.retuned = plan = super().step(replace(given, feeds=()))
                assert (len(plan.tracks), plan.indicator) == (1, 1)
                return plan
            return super().step(given)

    run = drive(scene(28, car(90, 20), lanes=2, duration=14), planner=Retuned, profile="road", controller="OC_L")
    assert run.y[-1] == pytest.approx(LANE, abs=0.15)


def test_the_memory_holds_the_command():
    first, second = Planner(), Planner()
    given = Scene(0.0, Vehicle(1, 0.0, 0.0, 20.0), (Feed(0.0, road_of(30.0, 30.0), Vehicles.of()),))
    first.step(replace(given, command=DriverCommand(set_speed=20, time_gap=2.0, lane_request=1)))
    second.recall(Memory.read(first.memory().text()))
    assert second.memory().wheel == first.memory().wheel
    assert second.step(replace(given, t=0.4)).bound.cause is Cause.SET_SPEED


@pytest.mark.parametrize(
    ("key", "value", "idle", "effective"),
    [
        ("planner.cruise_speed", 22, {}, {"value_of_time": 0}),
        ("gap.free", 0.8, {"vehicle.lag": 1}, {}),
        ("platoon.reach", 100, {"controller": "OC_L"}, {}),
        ("planner.switch_time", 1, {"controller": "OC"}, {}),
        ("rules.no_undertaking", True, {}, {"rules.keep_to": "right"}),
        ("fuel.electric.mass", 2000, {}, {"fuel.model": "electric"}),
    ],
)
def test_a_setting_without_effect_says_why(key, value, idle, effective):
    assert without_effect(trip_settings(**{key: value, **idle}), key).startswith(f"{key} has no effect, because ")
    assert not without_effect(trip_settings(**{key: value, **effective}), key)
