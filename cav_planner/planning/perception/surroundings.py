"""The road and the neighbours as they are now, with what is in doubt about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.braking import dead_time, leader_deceleration, sight_speed
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.tracking.track import LIKELY, Track
from cav_planner.planning.tracking.tracker import Tracker

STALENESS_DECAY = 0.03  # s/s: a radio that has just failed is trusted again slowly
NOISE_MARGIN = 2.0  # standard deviations of a report, which is over three of a filtered value
BARRIER = -(2**62)  # the id of a closed stretch of lane, which is treated as a standing vehicle
LONGEST_BARRIER = 1e4  # m; keeps an endless piece finite
BRAKING_HARD = 0.5  # share of a leader's hardest braking from which it gets no benefit of the doubt
TOO_CLOSE = 0.25  # s of a closing gap inside which it gets none either: its braking would be seen too late
LANE_IN_DOUBT = 0.6  # m of standard deviation across the road from which a far object may be in either of two lanes


class Doubtful(NamedTuple):
    """Something that may be a ghost, or may not be in the lane where it seems to be."""

    vehicle: Vehicle
    chance: float
    """That it is there, and in our path."""
    rest: float
    """As a sure vehicle's. Infinite until it is likely enough to keep a way out for."""


@dataclass(frozen=True, slots=True)
class Surroundings:
    road: Road
    """No limit on it is above the speed from which we can stop within the sensors' range."""
    vehicles: Vehicles
    """The sure tracks and the barriers, ordered by x."""
    lanes: Ints
    rest: Floats
    """Where each rear bumper stops if its vehicle brakes fully from its last report on, or after its grace."""
    grace: Floats
    """Seconds for which each is taken to hold its speed first, because it has only just cut in."""
    grace_lasts: Floats
    """Seconds in which that fades."""
    seen_for: Floats
    doubtful: list[Doubtful]
    """They are eased off for, and no lane change goes past them."""
    note: str
    """Names a vehicle that is held without reports."""
    intents: Mapping[int, Trajectory]
    feed_age: float
    staleness: float
    """The worst feed age of late, s."""
    extra_time_gap: float
    """Seconds by which time gaps widen, for that age, for noise in speeds, and for brakes weaker than a leader's."""
    uncertainty: float
    """Allowance for position noise, m."""
    speed_uncertainty: float
    heard: bool
    """Whether any feed has come at all."""
    blindness: str
    """Why the feeds cannot be planned on; empty if they can."""


class Perceiver:
    def __init__(self, settings: Settings) -> None:
        self.tracker = Tracker(settings.perception)
        self._first_cycle = self._last_cycle = math.inf
        self.staleness = 0.0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings, self.tracker.settings = settings, settings.perception
        self._leader_brake, self._dead_time = leader_deceleration(settings), dead_time(settings)
        self._speed_uncertainty = NOISE_MARGIN * settings.perception.speed_noise
        self._sight_speed = sight_speed(settings)
        self._roads: tuple[Road, Road] | None = None
        """The last one given, and the same within the sight speed."""

    def update(self, scene: Scene) -> Surroundings:
        tracker, t, ego, dead_after = self.tracker, scene.t, scene.ego, self._settings.planner.dead_after
        for feed in sorted(scene.feeds, key=lambda feed: feed.t):
            tracker.absorb(feed, t, ego)
        self._first_cycle = min(self._first_cycle, t)
        feed = tracker.feed or _no_feed(self._first_cycle, ego)
        feed_age = round(max(t - feed.t, 0.0), 4)
        recovered = STALENESS_DECAY * max(t - self._last_cycle, 0.0)
        self.staleness, self._last_cycle = min(max(feed_age, self.staleness - recovered), dead_after), t

        sure, doubtful = [], []
        for track in tracker.tracks:
            vehicle = track.at(t)
            grace, grace_lasts = self._grace(track, vehicle, t, ego)
            rest = self._worst_rest(track, grace, t, ego.v, feed_age)
            aside = abs(vehicle.y - ego.y)
            lane_in_doubt = track.y_doubt > LANE_IN_DOUBT and vehicle.x > ego.x and aside < feed.road.lane_width
            if track.is_sure and not lane_in_doubt:
                sure.append((vehicle, rest, grace, grace_lasts, t - track.first_seen))
            elif track.existence >= 0:
                existence = 1.0 if track.is_sure else track.existence
                room = (aside - (vehicle.width + ego.width) / 2) / max(track.y_doubt, INSTANT)
                chance = existence * math.erfc(room / math.sqrt(2)) / 2
                doubtful.append(Doubtful(vehicle, chance, rest if existence >= LIKELY else math.inf))
        sure += [(barrier, barrier.x - barrier.length, 0.0, 0.0, 0.0) for barrier in _barriers(feed.road, ego.x)]
        sure.sort(key=lambda row: row[0].x)
        vehicles, facts = Vehicles.of([row[0] for row in sure]), np.array([row[1:] for row in sure]).reshape(-1, 4).T
        memory = self._settings.perception.memory
        held = next((track for track in tracker.tracks if track.is_held and t - track.heard > memory), None)
        weaker_brakes = ego.v / 2 * (1 / self._settings.vehicle.emergency_deceleration - 1 / self._leader_brake)
        return Surroundings(
            road=self._within_sight(feed.road),
            vehicles=vehicles,
            lanes=np.floor(vehicles.y / feed.road.lane_width + 0.5).astype(np.int64),
            rest=facts[0],
            grace=facts[1],
            grace_lasts=facts[2],
            seen_for=facts[3],
            doubtful=doubtful,
            note=f"holding for vehicle {held.vehicle.id}, which is no longer reported" if held else "",
            intents=feed.intents,
            feed_age=feed_age,
            staleness=self.staleness,
            extra_time_gap=self.staleness + self._speed_uncertainty / self._leader_brake + weaker_brakes,
            uncertainty=NOISE_MARGIN * tracker.position_noise,
            speed_uncertainty=self._speed_uncertainty,
            heard=tracker.feed is not None,
            blindness=f"no feed for {feed_age:.1f} s"
            if feed_age > dead_after
            else ""
            if tracker.feed
            else "no feed yet",
        )

    def _grace(self, track: Track, vehicle: Vehicle, t: float, ego: Vehicle) -> tuple[float, float]:
        """At first it is as long as we would need to match the newcomer's speed. Also for how long it fades."""
        recovery: float = self._settings.gap.recovery
        lasts: float = track.came_in + recovery - t
        if not recovery or lasts <= 0 or vehicle.a <= -BRAKING_HARD * self._leader_brake:
            return 0.0, 0.0
        if vehicle.x - vehicle.length - ego.x < TOO_CLOSE * ego.v and ego.v - vehicle.v > self._speed_uncertainty:
            return 0.0, 0.0
        matching = max(ego.v - vehicle.v, 0.0) / self._settings.vehicle.emergency_deceleration
        return lasts / recovery * (self._dead_time + self.staleness + matching), lasts

    def _worst_rest(self, track: Track, grace: float, t: float, our_speed: float, feed_age: float) -> float:
        settings, last = self._settings, track.vehicle
        age: float = max(t - track.heard, 0.0)
        v: float = max(last.v - self._speed_uncertainty, 0.0)
        rear: float = last.x - last.length
        if last.v < 0:  # it does not stop. We can only be standing when it arrives
            return rear + last.v * (age + self._dead_time + our_speed / settings.vehicle.emergency_deceleration)
        # A dead radio and an emergency stop are two faults; we allow for one, and for ordinary braking.
        if feed_age > settings.planner.dead_after:
            return rear + v * (age - feed_age + v / (2 * settings.idm.deceleration))
        # A vehicle that has been silent for longer than this radio ever is has left the road rather than braked.
        return rear + v * (max(age - self.staleness, 0.0) + grace + v / (2 * self._leader_brake))

    def _within_sight(self, road: Road) -> Road:
        if self._roads is None or self._roads[0] is not road:
            self._roads = road, road.limited_to(self._sight_speed)
        return self._roads[1]


def _no_feed(t: float, ego: Vehicle) -> Feed:
    """Until the first feed: an empty road on which the vehicle's own speed and lane are allowed."""
    lanes = max(round(ego.y / Road.lane_width), 0) + 1
    return Feed(t, Road((Piece(-math.inf, math.inf, (max(ego.v, 0.1),) * lanes),)), Vehicles.of())


def _barriers(road: Road, x: float) -> list[Vehicle]:
    spans = [
        (
            closure.lane,
            max(closure.start, x - LONGEST_BARRIER),
            min(closure.end, max(closure.start, x) + LONGEST_BARRIER),
        )
        for closure in road.closures
    ]
    return [
        Vehicle(BARRIER, end, road.centre(lane), 0.0, length=end - start, width=road.lane_width / 2)
        for lane, start, end in spans
        if end > x
    ]
