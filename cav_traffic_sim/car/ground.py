"""Where the road lies on the ground. It shares no code with the bridge, whose geometry it is there to try."""

import cmath
import math

import numpy as np

from cav_planner.model.arrays import Floats
from cav_planner.model.trajectory import ROLLING, State, headings
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.car.bicycle import Motion
from cav_traffic_sim.car.path import Places, TimedPath

AXLE_TO_FRONT = 3.8
"""m."""
_WAVELENGTH = 2000
"""Metres of road for one bend to the left and one to the right."""
_POINTS_PER_METRE = 4
_PROJECTIONS = 2


class Ground:
    """The right lane's centre winds from side to side, for ever. Road x is the distance along it."""

    def __init__(self, radius: float = math.inf, origin: complex = 0j, bearing: float = 0.0) -> None:
        """`radius` is that of the sharpest point of each bend."""
        self._origin, self._bearing, self._sharpest = origin, bearing, 1 / radius
        self._grid = np.linspace(0.0, _WAVELENGTH, _WAVELENGTH * _POINTS_PER_METRE + 1)
        chords = np.exp(1j * self.heading((self._grid[1:] + self._grid[:-1]) / 2)) / _POINTS_PER_METRE
        self._wave = np.append(0, chords.cumsum())

    def heading(self, x: Floats | float) -> Floats:
        wavenumber = math.tau / _WAVELENGTH
        return self._bearing + self._sharpest / wavenumber * (1 - np.cos(wavenumber * np.asarray(x)))

    def curvature(self, x: Floats | float) -> Floats:
        return self._sharpest * np.sin(math.tau / _WAVELENGTH * np.asarray(x))

    def stretch(self, x: Floats | float, y: Floats | float) -> Floats:
        """Metres on the ground for each metre of x."""
        return 1 - self.curvature(x) * y

    def place(self, x: Floats | float, y: Floats | float) -> Places:
        waves, rest = np.divmod(x, _WAVELENGTH)
        centre = self._origin + waves * self._wave[-1] + np.interp(rest, self._grid, self._wave)
        return centre + 1j * y * np.exp(1j * self.heading(x))

    def under(self, x: Floats, y: Floats, ego: Vehicle) -> tuple[Places, Places, Floats]:
        """Where others are, their way for each metre of x, and its curvature for each metre of x."""
        return self.place(x, y), self.stretch(x, y) * np.exp(1j * self.heading(x)), self.curvature(x)

    def path(self, times: Floats, front: Floats, y: Floats, v: Floats, vy: Floats) -> TimedPath:
        """The rear axle's, from the front bumper's motion on the road."""
        x = front - AXLE_TO_FRONT
        return TimedPath(times, self.place(x, y), self.heading(x) + headings(v, vy))

    def motion(self, t: float, state: State) -> Motion:
        x, y = state.x - AXLE_TO_FRONT, state.y
        stretch = float(self.stretch(x, y))
        heading = float(self.heading(x)) + math.atan2(state.vy, max(state.v * stretch, ROLLING))
        speed, curvature = math.hypot(state.v * stretch, state.vy), float(self.curvature(x)) / stretch
        return Motion(t, complex(self.place(x, y)), heading, speed, state.a, curvature)

    def state(self, car: Motion, near: float) -> State:
        """The inverse of `motion`, given roughly the front bumper's x."""
        x = near - AXLE_TO_FRONT
        for _ in range(_PROJECTIONS):
            local = (car.place - complex(self.place(x, 0.0))) * cmath.rect(1.0, -float(self.heading(x)))
            stretch = float(self.stretch(x, local.imag))
            x += local.real / stretch
        facing = cmath.rect(1.0, car.heading - float(self.heading(x)))
        velocity = car.v * facing
        turning = car.v**2 * car.curvature * facing.real - velocity.real**2 * float(self.curvature(x)) / stretch
        a, ay = car.a * facing.real / stretch, car.a * facing.imag + turning
        return State(x + AXLE_TO_FRONT, velocity.real / stretch, a, local.imag, velocity.imag, ay)


STRAIGHT = Ground()
