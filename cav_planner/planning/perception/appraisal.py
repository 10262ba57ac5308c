"""What each track means for us now: whether it is surely there, and where it could come to rest."""

import math
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.braking import dead_time, leader_deceleration
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.tracking.box import Box
from cav_planner.planning.tracking.track import LIKELY, Track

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


class Appraisal:
    def __init__(self, settings: Settings, speed_uncertainty: float) -> None:
        self._leader_brake, self._usual_brake = leader_deceleration(settings), settings.idm.deceleration
        self._brake, self._dead_time = settings.vehicle.emergency_deceleration, dead_time(settings)
        self._recovery, self._dead_after = settings.gap.recovery, settings.planner.dead_after
        self._memory, self._speed_uncertainty = settings.perception.memory, speed_uncertainty

    def begin(self, t: float, ego: Box, feed_age: float, staleness: float) -> None:
        """Of each cycle."""
        self._t, self._ego, self._feed_age, self._staleness = t, ego, feed_age, staleness

    def sorted_out(
        self, tracks: list[Track], barriers: list[Box], lane_width: float
    ) -> tuple[list[Box], Floats, list[Doubtful]]:
        """What is surely there, ordered by x; its `rest`, `grace`, `grace_lasts` and `seen_for` as rows; the others."""
        sure: list[tuple[float, int, Box, Track | None]] = []
        doubtful = []
        for track in tracks:
            box = track.at(self._t)
            is_near = box.x > self._ego.x and abs(box.y - self._ego.y) < lane_width
            # Believing in something behind us costs no braking, so that needs no more than to be likely.
            is_believed = track.is_sure or (track.existence >= LIKELY and box.x < self._ego.x - self._ego.length)
            if is_believed and not (is_near and track.y_doubt > LANE_IN_DOUBT):
                sure.append((box.x, len(sure), box, track))
            elif track.existence >= 0:
                doubtful.append(self._doubtful(track, box))
        for box in barriers:
            sure.append((box.x, len(sure), box, None))
        sure.sort()
        facts = cells = np.zeros((4, len(sure)))
        for index, (_, _, box, source) in enumerate(sure):
            if source is None:
                cells[0, index] = box.x - box.length
            else:
                grace, lasts = self._grace(source, box)
                cells[0, index], cells[1, index] = self._worst_rest(source, grace), grace
                cells[2, index], cells[3, index] = lasts, self._t - source.first_seen
        return [box for _, _, box, _ in sure], facts, doubtful

    def held(self, tracks: list[Track]) -> Track | None:
        """One that would have been forgotten by now, if it could have gone anywhere."""
        for track in tracks:
            if track.is_held and self._t - track.heard > self._memory:
                return track
        return None

    def _doubtful(self, track: Track, box: Box) -> Doubtful:
        existence = 1.0 if track.is_sure else track.existence
        room = (abs(box.y - self._ego.y) - (box.width + self._ego.width) / 2) / max(track.y_doubt, INSTANT)
        rest = self._worst_rest(track, self._grace(track, box)[0]) if existence >= LIKELY else math.inf
        return Doubtful(box.vehicle(), existence * math.erfc(room / math.sqrt(2)) / 2, rest)

    def _grace(self, track: Track, box: Box) -> tuple[float, float]:
        """At first it is as long as we would need to match the newcomer's speed. Also for how long it fades."""
        ego, lasts = self._ego, track.came_in + self._recovery - self._t
        if not self._recovery or lasts <= 0 or box.a <= -BRAKING_HARD * self._leader_brake:
            return 0.0, 0.0
        if box.x - box.length - ego.x < TOO_CLOSE * ego.v and ego.v - box.v > self._speed_uncertainty:
            return 0.0, 0.0
        matching = max(ego.v - box.v, 0.0) / self._brake
        return lasts / self._recovery * (self._dead_time + self._staleness + matching), lasts

    def _worst_rest(self, track: Track, grace: float) -> float:
        last, age = track.box, max(self._t - track.heard, 0.0)
        rear, v = last.x - last.length, max(last.v - self._speed_uncertainty, 0.0)
        if last.v < 0:  # it does not stop. We can only be standing when it arrives
            return rear + last.v * (age + self._dead_time + self._ego.v / self._brake)
        # A dead radio and an emergency stop are two faults; we allow for one, and for ordinary braking.
        if self._feed_age > self._dead_after:
            return rear + v * (age - self._feed_age + v / (2 * self._usual_brake))
        # A vehicle that has been silent for longer than this radio ever is has left the road rather than braked.
        return rear + v * (max(age - self._staleness, 0.0) + grace + v / (2 * self._leader_brake))
