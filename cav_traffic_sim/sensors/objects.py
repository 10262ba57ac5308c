"""One object list after another, with an ordinary tracker's faults."""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.road import Road
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.chance import chance_within
from cav_traffic_sim.sensors.streams import Fault, fault_streams
from cav_traffic_sim.settings import TripSettings

FIRST_TRACK = 2**30
"""The tracker's own ids count up from here, clear of every vehicle's."""
_SMALLEST = 0.2
"""Metres below which noise does not shrink a box."""
_SLOWEST_TURNED = 5.0
"""m/s. Recorded vehicles slide sideways at a crawl, which must not turn their boxes across the road."""


class ObjectList(NamedTuple):
    t: float
    boxes: Vehicles
    """Length and width are the box's own, and x is half a length ahead of its centre."""
    heading: Floats
    """Of each box, from the road's."""

    def along_the_road(self) -> Vehicles:
        """Each as the least box along the road that holds it, which is what the bridge makes of it."""
        boxes, cos, sin = self.boxes, abs(np.cos(self.heading)), abs(np.sin(self.heading))
        length, width = boxes.length * cos + boxes.width * sin, boxes.length * sin + boxes.width * cos
        return replace(boxes, x=boxes.x + (length - boxes.length) / 2, length=length, width=width)


@dataclass(slots=True)
class _Track:
    id: int
    born: float
    speed_lacking: float = 0.0
    """The share of the true speed that it lacks at birth."""
    missed_until: float = -math.inf


class _Ghost(NamedTuple):
    vehicle: Vehicle
    lists_left: int


class ObjectSensor:
    def __init__(self, settings: TripSettings, road: Road, vehicle: int) -> None:
        self._faults = faults = settings.sensors
        self._road, self._range = road, faults.range or settings.radio.range
        self._random, self._ids = fault_streams(settings.seed, vehicle), count(FIRST_TRACK)
        self._echo_id = next(self._ids)
        self._tracks: dict[int, _Track] = {}
        """By the true id."""
        self._ghosts: list[_Ghost] = []
        self._errors = np.zeros((0, 8))
        """Of the last list, in standard deviations."""
        self._row_of: dict[int, int] = {}
        """Each track's row in them, by its id."""
        self._is_first = True

    def measure(self, t: float, ego: Vehicle, everyone: Vehicles) -> ObjectList:
        """Call once every `sensors.period`."""
        gap = np.maximum(everyone.x - everyone.length - ego.x, ego.x - ego.length - everyone.x)
        in_range = everyone.take((gap <= self._range) & (everyone.id != ego.id)).rows()
        self._tracks = {other.id: self._track_of(other, t) for other in in_range}
        self._is_first = False
        listed = [self._as_tracked(other, t) for other in in_range if t > self._tracks[other.id].missed_until]
        listed += self._haunt(ego)
        if self._random[Fault.ECHO].random() < self._faults.echo:
            listed.append(ego._replace(id=self._echo_id, platoon=0, platoon_enabled=False))
        objects = self._with_noise(t, Vehicles.of(listed))
        if self._happens(Fault.REPEATED_ID, self._faults.repeated_ids) and len(listed) > 1:
            one, other = self._random[Fault.REPEATED_ID].choice(len(listed), 2, replace=False)
            objects.boxes.id[other] = objects.boxes.id[one]
        return objects

    def _happens(self, fault: Fault, rate: float) -> bool:
        return rate > 0 and self._random[fault].random() < chance_within(rate, self._faults.period)

    def _is_connected(self, other: Vehicle) -> bool:
        return self._faults.connected and other.platoon_enabled

    def _track_of(self, other: Vehicle, t: float) -> _Track:
        faults, track = self._faults, self._tracks.get(other.id)
        if track is None:
            # Those in view at the start have been tracked for some time.
            track = _Track(other.id, t) if self._is_first else self._born(other.id, t)
        elif self._happens(Fault.ID_SWITCH, faults.id_switches) and not self._is_connected(other):
            track = self._born(next(self._ids), t)
        if self._happens(Fault.MISS, faults.misses):
            until = t + self._random[Fault.MISS].uniform(0.0, faults.miss_duration) + INSTANT
            track.missed_until = max(track.missed_until, until)
        return track

    def _born(self, number: int, t: float) -> _Track:
        wrong, lacking = self._random[Fault.BIRTH].random(2).tolist()
        # Half of the wrong ones are born at rest, as from a filter that starts at zero.
        return _Track(number, t, min(2 * lacking, 1.0) if wrong < self._faults.wrong_births else 0.0)

    def _as_tracked(self, other: Vehicle, t: float) -> Vehicle:
        if self._is_connected(other):
            return other
        track = self._tracks[other.id]
        lacking = track.speed_lacking * max(1 - (t - track.born) / self._faults.settling_time, 0.0)
        return other._replace(id=track.id, v=other.v * (1 - lacking), platoon=0, platoon_enabled=False)

    def _haunt(self, ego: Vehicle) -> list[Vehicle]:
        """A ghost appears ahead in any lane. Half of them stand, like a bridge or a drain cover."""
        faults, random = self._faults, self._random[Fault.GHOST]
        self._ghosts = [
            _Ghost(ghost._replace(x=ghost.x + ghost.v * faults.period), left - 1)
            for ghost, left in self._ghosts
            if left > 1
        ]
        if self._happens(Fault.GHOST, faults.ghosts):
            y, v = self._road.centre(int(random.integers(self._road.lanes))), max(random.uniform(-ego.v, ego.v), 0.0)
            ghost = Vehicle(next(self._ids), ego.x + random.uniform(0.0, self._range), y, v)
            lists = int(random.integers(faults.ghost_lists)) + 1
            self._ghosts.append(_Ghost(ghost._replace(x=ghost.x + ghost.length), lists))
        return [ghost.vehicle for ghost in self._ghosts]

    def _with_noise(self, t: float, true: Vehicles) -> ObjectList:
        """Each error is a first-order Gauss-Markov process, since a tracker's output is filtered already."""
        faults, ids = self._faults, true.id.tolist()
        kept = math.exp(-faults.period / faults.noise_time) if faults.noise_time else 0.0
        errors = self._random[Fault.NOISE].standard_normal((len(ids), 8))
        known = [row for row, number in enumerate(ids) if number in self._row_of]
        before = self._errors[[self._row_of[ids[row]] for row in known]]
        errors[known] = kept * before + math.sqrt(1 - kept**2) * errors[known]
        self._errors, self._row_of = errors, {number: row for row, number in enumerate(ids)}
        x, y, v, vy, a, heading, length, width = errors.T
        length = np.maximum(true.length + length * faults.size_noise, _SMALLEST)
        boxes = replace(
            true,
            x=true.x + x * faults.position_noise + (length - true.length) / 2,
            y=true.y + y * faults.position_noise,
            v=true.v + v * faults.speed_noise,
            vy=true.vy + vy * faults.speed_noise,
            a=true.a + a * faults.acceleration_noise,
            length=length,
            width=np.maximum(true.width + width * faults.size_noise, _SMALLEST),
        )
        facing = np.arctan2(true.vy, np.maximum(true.v, _SLOWEST_TURNED))
        return ObjectList(t, boxes, facing + heading * faults.heading_noise)
