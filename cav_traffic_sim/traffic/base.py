"""What every kind of traffic offers to the simulation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints, Mask
from cav_planner.model.platoon import PlatoonRequest
from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.recordings.planning_problem import PlanningProblem
from cav_traffic_sim.settings import LARGEST_FLEET, TripSettings

if TYPE_CHECKING:
    from cav_traffic_sim.traffic.map_trip import MapTrip

SUBJECT = 1
"""The subject's id. The rest of a fleet counts up from it."""
FIRST_BACKGROUND = SUBJECT + LARGEST_FLEET


class Coupling(NamedTuple):
    """Two vehicles of a platoon, of which at least one is planned."""

    leader: int
    follower: int
    split_x: float = math.inf
    closing: bool = True
    """Whether the merge has begun."""


class Sweep(NamedTuple):
    """Where vehicles were during a step. x and y have a row for each moment, with NaN for one that was not there."""

    id: Ints
    x: Floats
    y: Floats
    length: Floats
    width: Floats

    def plus(self, others: "Sweep") -> "Sweep":
        return Sweep._make(np.hstack(pair) for pair in zip(self, others, strict=True))


class Traffic(ABC):
    road: Road
    vehicles: Vehicles
    """Everyone, planned vehicles included, by ascending id. The next step may write over it."""
    is_planned: Mask
    planned: list[int]
    """The ids that planners drive, the subject first."""
    problem: PlanningProblem | None = None
    """Of a CommonRoad scene."""
    on_map: "MapTrip | None" = None
    """The subject's way, if it drives on a map."""

    def __init__(self, settings: TripSettings) -> None:
        self.settings = settings
        self.t = 0.0
        self.duration = math.inf
        """When the traffic runs out."""
        self.lost_subject = False
        """Whether the traffic has taken the subject off the road, short of its destination."""
        self.first_links: list[Coupling] = []
        self.notes: tuple[str, ...] = ()
        self.overlaps = 0
        """Contacts between two background vehicles."""
        self.touching: list[int] = []
        """Whom the subject touched in the last step, if the traffic has a collision check of its own."""

    @abstractmethod
    def step(self, t: float, planned: Sequence[Vehicle], links: Sequence[Coupling]) -> None:
        """Advance to t, by when the planned vehicles are as given."""

    @abstractmethod
    def agree(self, request: PlatoonRequest, link: Coupling) -> float | None:
        """The scheduled split if the background vehicle accepts a new link with its neighbour, else None."""

    def put_off_split(self, vehicle: int, split_x: float) -> None:  # noqa: B027 (only some traffic schedules splits)
        """Keep a background vehicle's platoon together until here."""

    def signposted(self, x: float) -> Road:
        """The road as a vehicle at x is told of it. Its destination may be an exit on the way."""
        return self.road

    def route_again(self) -> float:
        """Replaces the road if the subject has left it. Returns the metres by which that has moved everyone's y."""
        return 0.0

    def pose(self, state: State, length: float) -> tuple[float, float, float] | None:
        """The x, y and heading of a planned vehicle's centre on the map, if the road is on one."""
        return None

    def as_seen(self, ego: Vehicle, others: Vehicles) -> Vehicles:
        """Where the others truly lie, if the road went straight on from a vehicle. It decides who hides whom."""
        return others

    def indicate(self, lane: int | None) -> None:  # noqa: B027 (only some drivers heed indicators)
        """The lane that the subject wants in the next step."""

    def braking_of(self, row: int) -> float:
        """How hard a vehicle brakes; NaN if that can be no answer to a planned vehicle."""
        return max(-self.vehicles.a.item(row), 0.0)

    def name_of(self, vehicle: int) -> str:
        """What the user's file or SUMO calls a vehicle; empty if it has only its id."""
        return ""

    def figures(self) -> dict[str, float]:
        """What this traffic measures by itself."""
        return {}

    def close(self) -> None:  # noqa: B027 (only some traffic has anything to release)
        """Release what the traffic holds."""

    def row_of(self, vehicle: int) -> int | None:
        ids = self.vehicles.id
        row = int(ids.searchsorted(vehicle))
        return row if row < len(ids) and ids.item(row) == vehicle else None

    def adjacent(self, leader: int, follower: int) -> bool:
        """Whether the one is right ahead of the other in one lane."""
        front, back = self.row_of(leader), self.row_of(follower)
        return front is not None and back is not None and self.ahead_of(back) == front

    def ahead_of(self, row: int) -> int | None:
        return self._nearest_in_lane(row, self.vehicles.x - self.vehicles.x[row])

    def behind(self, row: int) -> int | None:
        return self._nearest_in_lane(row, self.vehicles.x[row] - self.vehicles.x)

    def lanes(self) -> Ints:
        """Each vehicle's lane."""
        lanes = np.floor(self.vehicles.y / self.road.lane_width + 0.5).astype(np.int64)
        return np.minimum(np.maximum(lanes, 0), self.road.lanes - 1)

    def at(self, t: float) -> Vehicles:
        """Everyone who is there now, at a moment of the last step. The next step may write over it."""
        now, ago = self.vehicles, self.t - t
        if not ago:
            return now
        v = np.maximum(now.v - ago * now.a, np.minimum(now.v, 0.0))
        return replace(now, x=now.x - ago * (now.v + v) / 2, y=now.y - ago * now.vy, v=v)

    def sweep(self, times: Floats, start: float, end: float) -> Sweep:
        """The background vehicles at moments of the last step: at least those that are now on a stretch."""
        now = self.vehicles
        rows = ((now.x > start) & (now.x < end) & ~self.is_planned).nonzero()[0]
        ago = (self.t - times)[:, None]
        x = now.x[rows] - ago * (now.v[rows] - ago / 2 * now.a[rows])
        return Sweep(now.id[rows], x, now.y[rows] - ago * now.vy[rows], now.length[rows], now.width[rows])

    def label_platoons(self, links: Sequence[Coupling]) -> None:
        """Give linked vehicles one platoon number, from the front to the back."""
        platoon, x = self.vehicles.platoon, self.vehicles.x
        rows = [(self.row_of(link.leader), self.row_of(link.follower)) for link in links]
        present = [(front, back) for front, back in rows if front is not None and back is not None]
        for front, back in sorted(present, key=lambda pair: -x[pair[0]]):
            platoon[front] = platoon[back] = platoon[front] or platoon[back] or self.vehicles.id[front]

    def _nearest_in_lane(self, row: int, distance: Floats) -> int | None:
        lanes = self.lanes()
        rows = ((distance > 0) & (lanes == lanes[row])).nonzero()[0]
        return int(rows[distance[rows].argmin()]) if len(rows) else None


def fleet_behind(subject: Vehicle, settings: TripSettings, time_gap: float) -> list[Vehicle]:
    """The subject and the rest of the fleet, in a line at its speed."""
    fleet = [subject]
    for _ in range(settings.fleet - 1):
        last = fleet[-1]
        x = last.x - last.length - settings.drivers.standstill - time_gap * last.v
        fleet.append(last._replace(id=last.id + 1, x=x, length=settings.vehicle.length, width=settings.vehicle.width))
    return fleet
