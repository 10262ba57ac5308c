"""Where the neighbours will be during a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.braking import CRAWLING
from cav_planner.model.errors import InputError
from cav_planner.model.road import Road
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.perception.extrapolation import chained, drifted, driven, faded
from cav_planner.planning.perception.merging_roads import slide_in
from cav_planner.planning.perception.surroundings import BARRIER, Surroundings
from cav_planner.planning.tracking.box import boxes_of

STEP = 0.4  # s between the times at which a plan is bounded, whatever the period: its shortest quintic lasts three
STOPS_IN = 2.0  # s in which a crawling driver comes to rest without effort
FEWEST_STEPS = 5  # of a plan, so that each of its four quintics has one
STEPS = 75  # of a rollout, and the most of a plan: 30 s, in which a gap is reached and shows what it gains
TIMES = STEP * np.arange(STEPS + 1.0)  # s, of a rollout
INTENT_RANGE = 120.0  # m; farther planners are predicted like any vehicle
INTENT_EXPIRES = 1.3  # s after which a shared trajectory says more about the radio than about its sender


class Prediction(NamedTuple):
    """A row for each vehicle and a column for each time."""

    v: Floats
    y: Floats


Predictor = Callable[[Vehicles, Road, Floats], Prediction]
"""Takes the tracked vehicles, the road, and the seconds from now."""


@dataclass(frozen=True, slots=True)
class Forecast:
    """A row for each of the surroundings' vehicles and a column for each time."""

    times: Floats
    """Seconds from now. Column 1 is where the new plan begins, and the rest are a `STEP` apart, to its end."""
    front: Floats
    rear: Floats
    v: Floats
    y: Floats
    half_width: Floats
    """One column."""
    ahead: Ints
    """For each vehicle, the next in its lane whose speed will reach it, or -1."""

    @property
    def planned(self) -> Floats:
        """The times from column 1 on, in seconds from the new plan's start."""
        return self.times[1:] - self.times[1]


def horizon_steps(settings: Settings) -> int:
    return min(max(round(settings.planner.horizon / STEP), FEWEST_STEPS), STEPS)


def predict_motion(vehicles: Vehicles, road: Road, times: Floats) -> Prediction:
    """Each acceleration fades, and a vehicle's sideways motion ends at the next lane's centre. A walker keeps going."""
    vehicles, times = vehicles.typed(), np.asarray(times, dtype=float)
    v, y = faded(vehicles.v, vehicles.a, times), drifted(vehicles.y, vehicles.vy, times, road.lane_width)
    if vehicles.vy.any():
        for index, box in enumerate(boxes_of(vehicles)):
            if box.vy and box.roams():
                y[index] = box.y + box.vy * times
    return Prediction(v, y)


class Forecaster:
    """Turns a predictor's speeds into places, and prefers what other planners say of themselves."""

    def __init__(self, settings: Settings, predictor: Predictor = predict_motion) -> None:
        self._predictor = predictor
        self.times = np.append(0.0, settings.planner.period + STEP * np.arange(horizon_steps(settings) + 1.0))
        self.times.flags.writeable = False

    def forecast(self, t: float, ego: Vehicle, surroundings: Surroundings) -> Forecast:
        vehicles = surroundings.vehicles
        v, y = self._predicted(surroundings)
        if ego.v < CRAWLING:
            self._let_us_in(ego, vehicles, v)
        if surroundings.intents:
            self._use_intents(t, ego, surroundings, v, y)
        front = driven(vehicles.x, v, self.times)
        for merge in surroundings.road.merges:
            if merge.gives_way and merge.end > ego.x - ego.length:
                slide_in(surroundings.road, merge, front - vehicles.length[:, None] / 2, y)
                break
        return Forecast(
            self.times,
            front,
            front - vehicles.length[:, None],
            v,
            y,
            vehicles.width[:, None] / 2,
            chained(vehicles.x, vehicles.v, surroundings.lanes, vehicles.id),
        )

    def _predicted(self, surroundings: Surroundings) -> Prediction:
        vehicles = surroundings.vehicles
        shape = len(vehicles), len(self.times)
        v, y = (np.array(part, dtype=float) for part in self._predictor(vehicles, surroundings.road, self.times))
        if not (v.shape == y.shape == shape and math.isfinite(v.sum() + y.sum())):
            raise InputError(f"predictor: expected finite v and y of the shape {shape}, got {v.shape} and {y.shape}")
        if surroundings.road.closures:
            closed = vehicles.id == BARRIER
            v[closed], y[closed] = 0.0, vehicles.y[closed, None]
        return Prediction(v, y)

    def _let_us_in(self, ego: Vehicle, vehicles: Vehicles, v: Floats) -> None:
        """In a queue no gap comes by itself. Whoever crawls behind us, and easily can, is expected to wait."""
        speed = np.maximum(vehicles.v, 0.0)
        waits = (speed < CRAWLING) & (vehicles.x + speed * STOPS_IN / 2 < ego.x - ego.length)
        v[waits] = speed[waits, None] * np.maximum(1 - self.times / STOPS_IN, 0.0)

    def _use_intents(self, t: float, ego: Vehicle, surroundings: Surroundings, v: Floats, y: Floats) -> None:
        vehicles = surroundings.vehicles
        for index in range(*vehicles.x.searchsorted((ego.x - INTENT_RANGE, ego.x + INTENT_RANGE))):
            sender = vehicles.id.item(index)
            intent = surroundings.intents.get(sender)
            if intent is None or not 0 <= t - intent.start < INTENT_EXPIRES:
                continue
            path = intent.sample(t + self.times)
            # The plan gives the shape and the report gives the start, for the sender may have braked since.
            v[index] = np.maximum(path.v + (vehicles.v[index] - path.v[0]), 0.0)
            # Of two planners that want one gap the lower id goes first, so only its announcement binds the other.
            if sender < ego.id:
                y[index] = path.y
