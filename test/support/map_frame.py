"""A road on a map with known geometry, and a car that follows a path imperfectly. It owes nothing to cav_planner."""

import math
from dataclasses import dataclass

import numpy as np

UTM = complex(691_234.5, 5_334_567.8)  # places on the map are x + iy


@dataclass(frozen=True)
class Bend:
    """A straight, an arc to the left, and a straight."""

    radius: float = 120.0
    begins: float = 250.0
    arc: float = 250.0
    length: float = 1500.0
    bearing: float = 2.8

    def heading(self, s):
        return self.bearing + np.clip(s - self.begins, 0, self.arc) / self.radius

    def place(self, s, offset=0.0):
        first, along = np.exp(1j * self.bearing), np.exp(1j * self.heading(s))
        turned = self.radius * (along - first) / 1j
        beyond = np.maximum(s - self.begins - self.arc, 0) * along
        return UTM + np.minimum(s, self.begins) * first + turned + beyond + 1j * offset * along

    def points(self, step=5.0, start=0.0, end=None):
        return rows(self.place(np.arange(start, (end or self.length) + step / 2, step)))

    def locate(self, place):
        """The distance along the line, and the offset to its left."""
        s = np.arange(0, self.length, 0.25)
        nearest = s[abs(self.place(s) - place).argmin()]
        local = (place - self.place(nearest)) * np.exp(-1j * self.heading(nearest))
        return nearest + local.real, local.imag


def rows(places):
    return np.column_stack((np.real(places), np.imag(places)))


@dataclass
class Car:
    """A bicycle model at the rear axle. Its throttle and steering lag, its brakes drag and it pulls to the right."""

    place: complex
    heading: float
    v: float
    a: float = 0.0
    curvature: float = 0.0

    def follow(self, t, times, places, dt):
        """Pure pursuit of a path whose poses are stamped."""
        travelled = np.append(0, abs(np.diff(places)).cumsum())
        nearest = abs(places - self.place).argmin()
        local = (places[nearest] - self.place) * np.exp(-1j * self.heading)
        here = travelled[nearest] - local.real
        aim = (np.interp(here + max(0.8 * self.v, 6), travelled, places) - self.place) * np.exp(-1j * self.heading)
        steer = 2 * aim.imag / max(abs(aim) ** 2, 1) - 0.001
        wanted = np.interp(t + 0.5, (times[1:] + times[:-1]) / 2, np.diff(travelled) / np.diff(times))
        self.a += (np.clip(2 * (wanted - self.v), -8, 2) - 0.3 - self.a) * dt / 0.4
        self.curvature += (steer - self.curvature) * dt / 0.2
        self.v = max(self.v + self.a * dt, 0.0)
        turn = self.curvature * self.v * dt
        self.place += self.v * dt * complex(math.cos(self.heading + turn / 2), math.sin(self.heading + turn / 2))
        self.heading += turn
