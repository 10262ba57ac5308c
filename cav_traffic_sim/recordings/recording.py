"""Recorded traffic as plain data, in SI units and road coordinates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cav_planner.model.arrays import Floats
from cav_planner.model.road import Closure, Road, SolidLine
from cav_planner.model.settings import GapSettings
from cav_traffic_sim.recordings.planning_problem import PlanningProblem

_FINEST_STEP = 0.1
_MOST_ADDED_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Track:
    """One vehicle. It exists from its first row to its last, and moves in straight lines between rows."""

    name: str
    t: Floats
    """Strictly ascending."""
    x: Floats
    """Front bumper."""
    y: Floats
    v: Floats
    length: float = 5.0
    width: float = 1.8
    platoon: int = 0
    """Positive and shared by the vehicles that start as one platoon; 0 for a free agent."""

    @property
    def driven(self) -> float:
        """Metres, by its speeds."""
        return float(np.diff(self.t) @ (self.v[1:] + self.v[:-1]) / 2)

    @classmethod
    def from_speeds(
        cls,
        name: str,
        t: ArrayLike,
        v: ArrayLike,
        x: float,
        y: float = 0.0,
        length: float = 5.0,
        width: float = 1.8,
        platoon: int = 0,
    ) -> "Track":
        """A vehicle that starts at x, keeps its lane and changes speed evenly between the rows."""
        given = np.asarray(t, dtype=float)
        # Rows are added where they are far apart, so that position and speed agree in between.
        step = max(_FINEST_STEP, (given[-1] - given[0]) / _MOST_ADDED_ROWS)
        parts = np.maximum(np.rint(np.diff(given) / step), 1)
        places = np.concatenate(([0.0], parts.cumsum()))
        times = np.interp(np.arange(places[-1] + 1), places, given)
        speeds = np.interp(times, given, np.asarray(v, dtype=float))
        driven = np.concatenate(([0.0], (np.diff(times) * (speeds[1:] + speeds[:-1]) / 2).cumsum()))
        return cls(name, times, x + driven, np.full(len(times), float(y)), speeds, length, width, platoon)


@dataclass(frozen=True)
class Start:
    """Where and when the subject begins."""

    x: float = 0.0
    y: float = 0.0
    v: float = 0.0
    t: float = 0.0
    """On the tracks' clock. It becomes the trip's t = 0."""
    length: float | None = None
    """None for the size in the settings."""
    width: float | None = None
    platoon: int = 0
    vy: float = 0.0


@dataclass(frozen=True)
class Recording:
    """The settings' `lanes`, `speed_limit` and `duration` override what is given here."""

    tracks: tuple[Track, ...]
    """Everyone but the subject."""
    subject: Start
    duration: float | None = None
    """From the subject's start; None to run until the last row of any track."""
    lanes: int | None = None
    """None for as many as the vehicles use."""
    speed_limit: float | None = None
    """None for 40 m/s."""
    lane_width: float = 3.5
    road: Road | None = None
    """A whole road, such as one that ends. It replaces the lanes and limits of both recording and settings."""
    notes: tuple[str, ...] = ()
    """What the user should be told about the reading, such as the unit taken."""
    grades: tuple[Floats, Floats] | None = None
    """Ascending values of x, and the rise over run at each; None for a level road."""
    closures: tuple[Closure, ...] = ()
    """Where lanes do not exist. A stretch may be infinite."""
    destination: float = math.inf
    destination_lanes: tuple[int, ...] = ()
    solid_lines: tuple[SolidLine, ...] = ()
    place: Callable[[Floats, Floats], Floats] | None = None
    """If the road is on a map, this turns x and y into rows of the map's."""
    problem: PlanningProblem | None = None

    @classmethod
    def from_speed_trace(
        cls, t: ArrayLike, v: ArrayLike, gap: GapSettings | None = None, notes: tuple[str, ...] = ()
    ) -> "Recording":
        """One leader on one lane, with the subject at x = 0, at the leader's speed and a free agent's gap."""
        gap = gap or GapSettings()
        times, speeds = np.asarray(t, dtype=float), np.asarray(v, dtype=float)
        speed = speeds.item(0)
        leader = Track.from_speeds("leader", times - times[0], speeds, gap.standstill + gap.free * speed + Track.length)
        return cls((leader,), Start(v=speed), notes=notes)
