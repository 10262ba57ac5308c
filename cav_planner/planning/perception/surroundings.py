"""The road and the neighbours as they are now, with what is in doubt about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.braking import leader_deceleration, sight_speed
from cav_planner.model.road import Piece, Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.perception.appraisal import Appraisal, Doubtful
from cav_planner.planning.tracking.box import Box, outline_of, vehicles_of
from cav_planner.planning.tracking.tracker import Tracker

STALENESS_DECAY = 0.03  # s/s: a radio that has just failed is trusted again slowly
NOISE_MARGIN = 2.0  # standard deviations of a report, which is over three of a filtered value
BARRIER = -(2**62)  # the id of a closed stretch of lane, which is treated as a standing vehicle
LONGEST_BARRIER = 1e4  # m; keeps an endless piece finite


@dataclass(frozen=True, slots=True)
class Surroundings:
    road: Road
    """No limit on it is above the set speed, or the speed from which we can stop within the sensors' range."""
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
    holding_for: int | None
    """The id of a vehicle that is held without reports."""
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

    @property
    def note(self) -> str:
        held = self.holding_for
        return "" if held is None else f"holding for vehicle {held}, which is no longer reported"

    @property
    def tracks(self) -> Vehicles:
        return self.vehicles.take(self.vehicles.id != BARRIER) if self.road.closures else self.vehicles


class Perceiver:
    def __init__(self, settings: Settings) -> None:
        self.tracker = Tracker(settings.perception)
        self._first_cycle = self._last_cycle = math.inf
        self.staleness = 0.0
        self.configure(settings)

    def configure(self, settings: Settings, top_speed: float = math.inf) -> None:
        self._settings, self.tracker.settings = settings, settings.perception
        self._speed_uncertainty = NOISE_MARGIN * settings.perception.speed_noise
        self._leader_brake = leader_deceleration(settings)
        self._appraisal = Appraisal(settings, self._speed_uncertainty)
        self._top_speed = min(sight_speed(settings), top_speed)
        self._roads: tuple[Road, Road] | None = None
        """The last one given, and the same within the top speed."""

    def update(self, scene: Scene) -> Surroundings:
        tracker, t, ego, dead_after = self.tracker, scene.t, scene.ego, self._settings.planner.dead_after
        for feed in sorted(scene.feeds, key=lambda feed: feed.t):
            tracker.absorb(feed, t, ego)
        self._first_cycle = min(self._first_cycle, t)
        feed = tracker.feed or _no_feed(self._first_cycle, ego)
        feed_age = round(max(t - feed.t, 0.0), 4)
        recovered = STALENESS_DECAY * max(t - self._last_cycle, 0.0)
        self.staleness, self._last_cycle = min(max(feed_age, self.staleness - recovered), dead_after), t

        appraisal = self._appraisal
        appraisal.begin(t, outline_of(ego), feed_age, self.staleness)
        sure, facts, doubtful = appraisal.sorted_out(tracker.tracks, _barriers(feed.road, ego.x), feed.road.lane_width)
        vehicles, held = vehicles_of(sure), appraisal.held(tracker.tracks)
        weaker_brakes = ego.v / 2 * (1 / self._settings.vehicle.emergency_deceleration - 1 / self._leader_brake)
        return Surroundings(
            road=self._capped(feed.road),
            vehicles=vehicles,
            lanes=np.floor(vehicles.y / feed.road.lane_width + 0.5).astype(np.int64),
            rest=facts[0],
            grace=facts[1],
            grace_lasts=facts[2],
            seen_for=facts[3],
            doubtful=doubtful,
            holding_for=held.box.id if held else None,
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

    def _capped(self, road: Road) -> Road:
        if self._roads is None or self._roads[0] is not road:
            self._roads = road, road.limited_to(self._top_speed)
        return self._roads[1]


def _no_feed(t: float, ego: Vehicle) -> Feed:
    """Until the first feed: an empty road on which the vehicle's own speed and lane are allowed."""
    lanes = max(round(ego.y / Road.lane_width), 0) + 1
    return Feed(t, Road((Piece(-math.inf, math.inf, (max(ego.v, 0.1),) * lanes),)), Vehicles.of())


def _barriers(road: Road, x: float) -> list[Box]:
    barriers = []
    for lane, start, end in road.closures:
        if end > x:
            box = Box()
            box.id, box.y, box.width = BARRIER, road.centre(lane), road.lane_width / 2
            box.x = min(end, max(start, x) + LONGEST_BARRIER)
            box.length = box.x - max(start, x - LONGEST_BARRIER)
            barriers.append(box)
    return barriers
