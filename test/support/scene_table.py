"""Closed-loop scenes, each with its right result under both profiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import pytest
from closed_loop import LANE, car, drive, free_gap, platoon_gap, scene, trip_settings

from cav_planner.model.braking import dead_time, sight_speed
from cav_planner.model.road import Piece, Road
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.recordings.recording import Recording

ON_CENTRE = 0.1  # m within which a real car holds its lane's centre


@dataclass
class Row:
    recording: Recording | Callable
    """Or a function of the settings that gives it."""
    expect: Callable = lambda run: None
    calm: bool = True
    """Whether it must do without emergency braking."""
    settings: dict = field(default_factory=dict)
    meddle: Callable = lambda: None
    """Gives what a faulty tracker does to each scene."""
    contacts: int = 0

    def drive(self, **values):
        values = {**self.settings, **values}
        recording = self.recording(trip_settings(**values)) if callable(self.recording) else self.recording
        return drive(recording, self.meddle(), **values)


def road(*pieces):
    """From (start, limits) pairs."""
    ends = [start for start, _ in pieces[1:]] + [1e5]
    return Road(tuple(Piece(start, end, limits) for (start, limits), end in zip(pieces, ends, strict=True)))


def stands_behind(run):
    assert run.v[-1] == 0
    assert 0.4 < run.gap[-1] < 8


def stands_at_the_standstill_gap(run):
    stands_behind(run)
    assert run.gap[-1] > 4.5


def stands_comfortably(run):
    stands_at_the_standstill_gap(run)
    assert run.a.min() > -2.2


def regains_the_gap(run):
    assert run.gap[-1] > 0.95 * (5 + run.settings.gap.free * run.v[-1])


def regains_the_gap_smoothly(run):
    regains_the_gap(run)
    assert run.a.min() >= -2
    assert run.v.min() > run.v[0] - 5


def reaches(speed):
    def expect(run):
        assert run.v[-1] == pytest.approx(min(speed, sight_speed(run.settings)), abs=0.5)

    return expect


def overtakes_after(t):
    def expect(run):
        assert np.abs(run.y[run.during(0, t)]).max() < ON_CENTRE
        assert run.y[-1] == pytest.approx(LANE, abs=ON_CENTRE)

    return expect


def turns_back(run):
    farthest = run.y[run.during(0, 7)].argmax()
    assert 0.1 < run.y[farthest] < LANE - 1
    assert np.abs(run.y[farthest:][:70]).min() < ON_CENTRE


def waits_or_turns_back(run):
    """Through noise it would see the other too late, so it does not begin."""
    if run.settings.perception.speed_noise:
        assert np.abs(run.y[run.during(0, 3)]).max() < ON_CENTRE
    else:
        turns_back(run)


def ends_in_a_lane(run):
    assert run.y[-1] == pytest.approx(round(run.y[-1] / LANE) * LANE, abs=ON_CENTRE)


def slows_to_the_limit(run):
    assert run.v[run.during(12)].max() <= 25.1
    assert set(run.mode) == {"optimal"}


def obeys_the_lower_limit(run):
    assert run.v[run.x >= 600].max() <= 15.1
    assert run.v[-1] > 14.5


def stops_before_the_end(run):
    assert run.v[-1] == 0
    assert 590 < run.x[-1] < 600


def stops_and_goes(run):
    assert run.v[run.during(30, 100)].min() == 0
    assert run.v[-1] > 10


def keeps_its_lane(run):
    assert run.totals.lane_changes <= 1


def braking(rate, v=25.0, at=6.0):
    return {0.0: v, at: v, at + v / rate: 0.0}


def waves(phase):
    return {float(t): 20 + 1.5 * math.sin(t / 8 + phase) for t in range(0, 200, 2)}


def following(v, speeds, **road):
    return lambda settings: scene(v, car(5 + settings.gap.free * v, speeds), **road)


def barely_far_enough(v):
    """A metre more than the brakes need, once the first list has come and they have answered."""

    def recording(settings):
        late = 0 if settings.car.is_ideal else dead_time(settings)
        return scene(v, car(v * late + v * v / 16 + 1, 0))

    return recording


def fast_car_once_we_move(settings):
    """It comes over half a second after our move has begun, which waits for its notice."""
    later = 1.0 if settings.planner.notice else 0.0
    return scene(15, SLOW_LEADER, car(-75 - 18 * later, 33, 2, (0.9 + later, 1.5, 1)), lanes=3, speed_limit=30)


def listing(change):
    """A tracker that gives `change(t, ego, vehicles)` in place of its list."""

    def meddle(given):
        feeds = (
            replace(feed, vehicles=Vehicles.of(change(given.t, given.ego, feed.vehicles.rows())))
            for feed in given.feeds
        )
        return replace(given, feeds=tuple(feeds))

    return lambda: meddle


def ghost(ahead):
    def meddle(given):
        if given.t != 4:
            return given
        *earlier, feed = given.feeds
        phantom = Vehicles.of([Vehicle(9, given.ego.x + ahead, 0, 0, length=1, width=1)])
        return replace(given, feeds=(*earlier, replace(feed, vehicles=feed.vehicles.plus(phantom))))

    return lambda: meddle


def odometry_spike(**errors):
    def meddle(given):
        wrong = {name: getattr(given.ego, name) + error for name, error in errors.items()}
        return replace(given, ego=given.ego._replace(**wrong)) if given.t == 4 else given

    return lambda: meddle


def loses_under(speed):
    def expect(run):
        assert run.v.min() > run.v[0] - speed

    return expect


def brakes_under(rate):
    def expect(run):
        assert run.a.min() > -rate

    return expect


def stands_before_contact(run):
    assert run.v[run.during(first := run.t[run.gap < 1][0] - 0.5, first + 0.5)].max() < 0.01


def finishes_or_never_begins(run):
    ends_in_a_lane(run)
    assert run.y.max() < run.y[-1] + 0.4


def oncoming(gap, speed):
    track = car(gap, speed, until=gap / speed)
    return replace(track, x=2 * track.x[0] - track.x, v=-track.v)


def stream(lane, speed, headway, phase=0.0, first=12, cars=40):
    """Evenly spaced cars that do not react."""
    return [car(speed * headway * (first + phase - k), speed, lane, until=130.0) for k in range(cars)]


def ends_in(lane, slowest=0.0):
    def expect(run):
        assert run.y[-1] == pytest.approx(lane * LANE, abs=ON_CENTRE)
        assert run.v.min() >= slowest
        assert -0.9 < run.y.min() <= run.y.max() < max(run.y[0], lane * LANE) + 0.4

    return expect


def chooses_a_gap_and_ends_in(lane, slowest):
    def expect(run):
        ends_in(lane, slowest)(run)
        assert len(list(groupby(plan.target.lane for plan in run.plans))) <= 2
        assert all(plan.gap.lane == lane for plan in run.plans if plan.gap)
        assert any(plan.gap for plan in run.plans)

    return expect


def takes_the_exit(run):
    road = run.scenes[0].feeds[0].road if run.scenes[0].feeds else run.scenes[1].feeds[0].road
    assert run.x[-1] >= road.destination - 15
    assert run.y[-1] == pytest.approx(road.destination_lanes[0] * LANE, abs=0.5)
    assert run.v.min() > 15


def misses_the_exit(run):
    assert run.lane[-1] == 1
    assert run.v.min() > 15
    assert "missing the exit at 900 m" in run.plans[-1].reason


def exit_road(lanes, at, wanted):
    return replace(road((-5000, (30,) * lanes)), destination=at, destination_lanes=(wanted,))


def passes(obstacle_y, room, slower_than=math.inf, width=1.8):
    def expect(run):
        beside = (run.x > 400) & (run.x < 410)
        assert np.abs(run.y[beside] - obstacle_y).min() - (width + 1.8) / 2 > room
        assert run.v[beside].max() < slower_than
        assert run.x[-1] > 600
        ends_in_a_lane(run)

    return expect


def pulls_out(run):
    assert run.x[-1] > 100
    ends_in_a_lane(run)


def makes_room(run):
    assert run.y.max() < LANE + 0.4
    assert run.a.min() > -4.5


TRACKER = {
    "sensors__position_noise": 0.2, "sensors__speed_noise": 0.3, "sensors__acceleration_noise": 0.5,
    "perception__position_noise": 0.2, "perception__speed_noise": 0.3, "perception__acceleration_noise": 0.5,
    "perception__confirm_after": 0.3, "gap__recovery": 4,
}  # fmt: skip
"""A noisy tracker, and a planner that knows of it, under either profile."""
SIMPLE_FAULTS = {
    "sensors__occlusion": False, "sensors__bearing_noise": 0, "sensors__box_faults": 0, "sensors__false_speeds": 0,
    "sensors__long_ghosts": 0, "drivers__wander": 0,
}  # fmt: skip
"""Leaves the road profile its noise, dropouts, short ghosts and new ids."""
FAR_SIGHT = {"sensors__range": 300}
LORRIES = [car(60 * k, 22, length=16, width=2.5) for k in range(1, 13)]
CRUISE = {"controller": "OC", "value_of_time": 0}
SLOW_LEADER = car(70, 15)
OVERTAKING = {"lanes": 2, "speed_limit": 30}

SCENES = {
    **{
        f"stopped car at {v} m/s": Row(
            scene(v, car(280, 0), duration=130, speed_limit=v), stands_comfortably, settings=FAR_SIGHT
        )
        for v in (5, 10, 15, 20, 25)
    },
    **{
        f"stopped car at {v} m/s": Row(scene(v, car(280, 0), duration=70), stands_behind, True, FAR_SIGHT)
        for v in (30, 35)
    },
    "stopped car at the highest speed that the sensors allow": Row(
        scene(30, car(900, 0), duration=90), stands_behind, False
    ),
    **{
        f"stopped car at {v} m/s, barely far enough": Row(barely_far_enough(v), stands_behind, False, FAR_SIGHT)
        for v in (10, 20, 30, 40)
    },
    **{
        f"leader brakes at {rate} m/s²": Row(
            following(25, braking(rate), duration=70), stands_at_the_standstill_gap, calm=rate <= 3
        )
        for rate in range(1, 9)
    },
    **{
        f"platoon leader brakes at {rate} m/s²": Row(
            scene(25, car(platoon_gap(25), braking(rate), platoon=1), platoon=1, duration=45),
            stands_behind,
            calm=rate == 1,
            settings={"controller": "OC_M6"},
        )
        for rate in range(1, 9)
    },
    "cut-in at 1 s": Row(
        scene(25, car(25, 25, lane=1, moves=(3, 3, 0)), lanes=2, speed_limit=25, duration=90),
        regains_the_gap_smoothly,
        settings=CRUISE,
    ),
    "cut-in at 0.5 s": Row(
        scene(25, car(12.5, 25, lane=1, moves=(3, 2, 0)), lanes=2, speed_limit=25, duration=90),
        regains_the_gap,
        calm=False,
        settings=CRUISE,
    ),
    "slower cut-in at 0.5 s": Row(
        scene(25, car(12.5 + 15, 20, lane=1, moves=(2, 2, 0)), lanes=2, speed_limit=25), calm=False, settings=CRUISE
    ),
    "cut-out reveals a stopped car": Row(
        scene(25, car(40, 25, moves=(7, 2.5, 1)), car(290, 0), lanes=2, speed_limit=25, duration=60),
        stands_behind,
        calm=False,
        settings=CRUISE,
    ),
    "fast car in the target lane before a change": Row(
        scene(15, SLOW_LEADER, car(-60, 30, lane=1), **OVERTAKING), overtakes_after(3)
    ),
    "fast car in the target lane during a change": Row(fast_car_once_we_move, turns_back),
    "two cars entering one gap": Row(
        scene(15, SLOW_LEADER, car(-3, 16, lane=2, moves=(1, 3.5, 1)), lanes=3, speed_limit=30),
        waits_or_turns_back,
        False,
    ),
    "both lanes stop during a change": Row(
        scene(15, car(70, braking(8, 15, 1.5)), car(60, braking(8, 22, 1.5), lane=1), **OVERTAKING),
        ends_in_a_lane,
        False,
    ),
    "a truck alongside": Row(
        scene(15, SLOW_LEADER, car(-10, {0: 15, 10: 15, 20: 30}, lane=1, length=18, width=2.6), **OVERTAKING),
        overtakes_after(10),
    ),
    "a truck standing over the line": Row(
        scene(20, car(250, 0, lane=0.4, length=18, width=2.6), lanes=2, speed_limit=20, duration=90),
        lambda run: np.testing.assert_array_less([240, run.x[-1]], [run.x[-1], 250]),
        settings=CRUISE,
    ),
    "start from rest": Row(scene(0, speed_limit=25), reaches(25)),
    "start above the speed limit": Row(scene(33, speed_limit=25), slows_to_the_limit),
    "start just above the speed limit": Row(scene(25.01, speed_limit=25), slows_to_the_limit),
    "start inside the gap": Row(scene(20, car(18, 20), duration=100), regains_the_gap_smoothly, settings=CRUISE),
    "start just inside the standstill gap": Row(
        scene(0, car(4.9, {0: 0, 5: 0, 15: 10})), lambda run: np.testing.assert_array_less(8, run.v[-1])
    ),
    "start bumper to bumper": Row(
        scene(0, car(0.3, {0: 0, 5: 0, 15: 10})), lambda run: np.testing.assert_array_less(8, run.v[-1])
    ),
    "start off the lane's centre": Row(scene(20, y=1.2, lanes=2), ends_in_a_lane, settings=CRUISE),
    "empty road, time free": Row(scene(20), reaches(30), settings=CRUISE),
    "empty road, time valued": Row(scene(20), reaches(40)),
    "lower limit ahead": Row(scene(30, road=road((-100, (30,)), (600, (15,))), duration=50), obeys_the_lower_limit),
    "end of the road": Row(scene(30, road=road((-100, (30,)), (600, (0,))), duration=90), stops_before_the_end),
    "end of the road, from rest": Row(
        scene(0, road=road((-100, (25,)), (600, (0,))), duration=70), stops_before_the_end
    ),
    "a lane that may not be left closes far ahead": Row(
        scene(0, road=road((-100, (25, 25)), (1750, (0, 25))), duration=30), reaches(25), settings={"controller": "OC"}
    ),
    "end of the lane": Row(
        scene(25, road=road((-100, (25, 25)), (600, (0, 25)))), lambda run: np.testing.assert_array_less(900, run.x[-1])
    ),
    "end of the lane, with the other one full at first": Row(
        scene(
            15,
            *[car(-25 * k + 100, 15, lane=1) for k in range(40)],
            road=road((-2000, (15, 15)), (300, (0, 15))),
            duration=120,
        ),
        lambda run: np.testing.assert_array_less(400, run.x[-1]),
    ),
    **{
        f"stop and go at ${price}/h": Row(
            scene(15, car(free_gap(15), {0: 15, 10: 15, 20: 0, 90: 0, 100: 15}), duration=130),
            stops_and_goes,
            settings={"value_of_time": price},
        )
        for price in (0, 20)
    },
    "a ghost at 50 m": Row(scene(30, speed_limit=30, duration=16), loses_under(0.5), True, TRACKER, ghost(50)),
    "a ghost at 130 m": Row(scene(30, speed_limit=30, duration=16), loses_under(0.5), True, TRACKER, ghost(130)),
    "lorries that keep their lane": Row(
        scene(30, *LORRIES, y=LANE, lanes=2, speed_limit=30, duration=60), brakes_under(1), settings=TRACKER
    ),
    "a slower car cuts in through the noise": Row(
        scene(27, car(50, 20, lane=1, moves=(2, 3, 0)), lanes=2, speed_limit=27, duration=20),
        brakes_under(4),
        calm=False,
        settings={**TRACKER, "controller": "OC"},
    ),
    "a motorbike stops ahead": Row(
        scene(20, car(70, braking(5, 20), lane=0.25, length=2, width=0.7), speed_limit=20),
        stands_at_the_standstill_gap,
        False,
        TRACKER,
    ),
    "the car behind gets a new id": Row(
        scene(20, car(-65, {0: 30, 3: 30, 6.3: 20}), speed_limit=20, duration=15),
        brakes_under(0.5),
        meddle=listing(lambda t, ego, cars: [one._replace(id=one.id + (t > 3)) for one in cars]),
    ),
    "no id lasts, and all are alike": Row(
        scene(
            25, car(100, braking(2)), car(20, 25, lane=1), car(-40, 25, lane=1), lanes=2, speed_limit=25, duration=70
        ),
        stands_at_the_standstill_gap,
        settings={**TRACKER, "controller": "OC"},
        meddle=listing(lambda t, ego, cars: [one._replace(id=2000 + round(10 * t)) for one in cars]),
    ),
    "the list holds our own vehicle": Row(
        scene(30, speed_limit=30, duration=20),
        loses_under(0.5),
        meddle=listing(lambda t, ego, cars: [*cars, ego._replace(id=7, x=ego.x - 1)]),
    ),
    **{
        f"one bad odometry sample: {errors}": Row(
            scene(30, car(120, 30), speed_limit=30, duration=12),
            loses_under(1),
            True,
            TRACKER,
            odometry_spike(**errors),
        )
        for errors in ({"v": -2.5, "a": -5}, {"v": 8}, {"x": 40}, {"y": 2})
    },
    **{
        f"a stopped car comes into view at {reach} m, beside a free lane": Row(
            scene(28, car(300, 0), lanes=2, speed_limit=28, duration=50),
            finishes_or_never_begins,
            reach > 150,
            {"sensors__range": reach, "controller": "OC_L"},
        )
        for reach in (100, 125, 150, 200)
    },
    "a car comes the wrong way": Row(
        scene(30, oncoming(300, 20), speed_limit=30, duration=11), stands_before_contact, False, FAR_SIGHT, contacts=1
    ),
    **{
        f"the {side} lane ends beside {headway} s headways at {v} m/s": Row(
            scene(
                v,
                *stream(to, v, headway, phase),
                y=(1 - to) * LANE,
                duration=50,
                road=road((-5000, (30, 30)), (24 * v, (30 * (1 - to), 30 * to))),
            ),
            chooses_a_gap_and_ends_in(to, 0.6 * v),
        )
        for side, to, headway, v, phase in (
            ("right", 1, 4, 25, 0),
            ("right", 1, 2.5, 25, 0.9),
            ("left", 0, 3, 18, 0.4),
            ("left", 0, 2.3, 28, 0.1),
        )
    },
    "an on-ramp": Row(
        scene(17, *stream(1, 25, 3.5, 0.5), road=road((-5000, (28, 28)), (300, (0, 28))), duration=30), ends_in(1, 12)
    ),
    "two lanes end, one after the other": Row(
        scene(
            25,
            *stream(1, 25, 3),
            *stream(2, 27, 3, 0.4),
            duration=60,
            road=road((-5000, (30, 30, 30)), (700, (0, 30, 30)), (1100, (0, 0, 30))),
        ),
        ends_in(2, 17),
    ),
    "an exit two lanes to the right": Row(
        scene(30, *stream(0, 24, 3, 0.3), *stream(1, 27, 3, 0.1), y=2 * LANE, road=exit_road(3, 2100, 0), duration=100),
        takes_the_exit,
    ),
    "an exit to the left, time free": Row(
        scene(22, *stream(1, 25, 2.5), road=exit_road(2, 1200, 1), duration=70),
        takes_the_exit,
        settings={"value_of_time": 0},
    ),
    "an exit with no gap": Row(
        scene(25, *stream(0, 25, 0.7, first=40, cars=70), y=LANE, road=exit_road(2, 900, 0), duration=60),
        misses_the_exit,
    ),
    **{
        f"a car merges from a ramp at {ahead} m, the left lane {left}": Row(
            scene(25, car(ahead - 5, speed, lane=-1, moves=(start, 4, 0)), lanes=lanes, speed_limit=25, duration=16),
            makes_room,
        )
        for ahead, speed, start, lanes, left in (
            (25, 22, 1, 2, "free"),
            (-3, 25, 1, 2, "free"),
            (0, 25, 4, 1, "missing"),
            (-6, 25, 5, 1, "missing"),
        )
    },
    "a car whose lane ends is beside us": Row(
        scene(25, car(-7, 25, lane=1, moves=(9, 3, 0)), road=road((-100, (25, 25)), (310, (25, 0))), duration=20),
        makes_room,
    ),
    "a parked car reaches 0.6 m into the only lane": Row(
        scene(30, car(400, 0, lane=-2.05 / LANE), speed_limit=30, duration=45),
        passes(-2.05, 0.9, 24),
        settings=FAR_SIGHT,
    ),
    "a parked car reaches 1 m into the only lane": Row(
        scene(20, car(400, 0, lane=1.65 / LANE), speed_limit=20, duration=65), passes(1.65, 0.5, 12)
    ),
    "at rest 5 m behind a stopped car": Row(scene(0, car(5, 0), lanes=2, speed_limit=25), pulls_out, False),
    "at rest 8 m behind a stopped lorry, until a stream has passed": Row(
        scene(
            0,
            car(8, 0, lane=1, length=16, width=2.5),
            *stream(0, 15, 2, first=2, cars=8),
            y=LANE,
            lanes=2,
            speed_limit=15,
            duration=50,
        ),
        pulls_out,
    ),
    "two lanes of near-equal cost": Row(
        scene(20, car(80, waves(0)), car(80, waves(math.pi), lane=1), lanes=2, duration=190),
        keeps_its_lane,
        settings={"controller": "OC_L"},
    ),
}
