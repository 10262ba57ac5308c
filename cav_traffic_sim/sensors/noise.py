"""Errors that are always there. Each is a first-order Gauss-Markov process, since a tracker's output is filtered."""

import math
from dataclasses import replace

import numpy as np

from cav_planner.model.arrays import Mask
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.sensors.object_list import ObjectList, from_the_sensor
from cav_traffic_sim.settings import SensorSettings

_SMALLEST = 0.2
"""Metres below which noise does not shrink a box."""
_SLOWEST_TURNED = 5.0
"""m/s. Recorded vehicles slide sideways at a crawl, which must not turn their boxes across the road."""
_BEARING_TIME = 10.0
"""Seconds that a bearing error lasts: longer than an approach from the edge of the range, so no filter removes it."""


class TrackNoise:
    """Each track's own errors."""

    def __init__(self, faults: SensorSettings, random: np.random.Generator) -> None:
        self._faults, self._random = faults, random
        self._errors = np.zeros((0, 8))
        """Of the last list, in standard deviations."""
        self._row_of: dict[int, int] = {}
        """Each track's row in them, by its id."""

    def add_to(self, t: float, true: Vehicles) -> ObjectList:
        faults, ids = self._faults, true.id.tolist()
        kept = math.exp(-faults.period / faults.noise_time) if faults.noise_time else 0.0
        errors = self._random.standard_normal((len(ids), 8))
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


class BearingError:
    """One angle for the whole list, as from a sensor that is not quite aligned with the vehicle."""

    def __init__(self, faults: SensorSettings, random: np.random.Generator) -> None:
        self._deviation, self._random = faults.bearing_noise, random
        self._kept = math.exp(-faults.period / _BEARING_TIME)
        self._angle = random.normal(0.0, self._deviation)

    def turn(self, objects: ObjectList, ego: Vehicle, sensed: Mask) -> None:
        """Turn the `sensed` boxes about the sensor, with their motion relative to it."""
        fresh = self._random.normal(0.0, self._deviation)
        self._angle = self._kept * self._angle + math.sqrt(1 - self._kept**2) * fresh
        boxes, sin, shortening = objects.boxes, math.sin(self._angle) * sensed, (1 - math.cos(self._angle)) * sensed
        ahead, aside = from_the_sensor(ego, boxes)
        faster, across = boxes.v - ego.v, boxes.vy - ego.vy
        boxes.x -= ahead * shortening + aside * sin
        boxes.y += ahead * sin - aside * shortening
        boxes.v -= faster * shortening + across * sin
        boxes.vy += faster * sin - across * shortening
        objects.heading[sensed] += self._angle
