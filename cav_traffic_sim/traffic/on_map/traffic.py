"""The drivers on a map as they appear on the subject's road, and the subject as it appears to them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cav_planner.frames.localiser import OFF_ROAD
from cav_planner.frames.spots import as_vehicles
from cav_planner.maps.frame import SHORT_OF_THE_END
from cav_planner.maps.navigator import Pose
from cav_planner.model.platoon import PlatoonRequest
from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.ground import AXLE_TO_FRONT
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import SUBJECT, Coupling, Traffic
from cav_traffic_sim.traffic.map_trip import MapTrip
from cav_traffic_sim.traffic.on_map.drivers import Drivers
from cav_traffic_sim.traffic.on_map.network import Network

AROUND = 400.0  # m before and behind the subject that have traffic: beyond the radio, with room to settle
_ASTRIDE = 0.4  # m from its lane's centre at which the subject is seen to be coming over; a real car sways less
_STANDING = 0.1  # m/s
_FIRST_BRAKING = 0.7  # m/s² within which it can meet the limits ahead of its start; twice that for a stop


class MapTraffic(Traffic):
    on_map: MapTrip

    def __init__(self, settings: TripSettings) -> None:
        super().__init__(settings)
        self.on_map = trip = MapTrip(settings)
        self.road, size, first, waypoints = trip.road, settings.vehicle, trip.first, trip.waypoints
        network = Network(waypoints, trip.navigator.limits, settings.road.bend_acceleration)
        self._drivers = drivers = Drivers(settings, network, self.road)
        lane = self.road.lane_at(
            trip.ground.frame.find_vehicle(waypoints.place[first], waypoints.heading[first], 0.0).y.item()
        )
        v = min(drivers.population.state_at(first).steady_speed, _first_speed(self.road, lane))
        self._subject = Vehicle(SUBJECT, 0.0, self.road.centre(lane), v, length=size.length, width=size.width)
        seat = drivers.population.seat(SUBJECT, first, v, size.length, size.width)
        drivers.table.is_planned[seat] = True
        self.planned, self._indicated = [SUBJECT], 0
        self._place_subject()
        self._cover(0.0)
        self._publish()

    def step(self, t: float, planned: Sequence[Vehicle], links: Sequence[Coupling]) -> None:
        drivers, self.t, (self._subject,) = self._drivers, t, planned
        before = drivers.overlapping
        drivers.step(t, self._indicated)
        self.overlaps += len(drivers.overlapping - before)
        self._place_subject()
        if not drivers.moves_left:
            self._cover(drivers.table.period)
        self._publish()

    def agree(self, request: PlatoonRequest, link: Coupling) -> float | None:
        return None

    def indicate(self, lane: int | None) -> None:
        self._indicated = 0 if lane is None else int(np.sign(lane - self.road.lane_at(self._subject.y)))

    def pose(self, state: State, length: float) -> tuple[float, float, float]:
        car = self.on_map.ground.motion(self.t, state)
        centre = car.place + cmath.rect(AXLE_TO_FRONT - length / 2, car.heading)
        return centre.real, centre.imag, car.heading

    def as_seen(self, ego: Vehicle, others: Vehicles) -> Vehicles:
        middle = ego.x - ego.length / 2
        x, y = np.append(middle, others.x - others.length / 2), np.append(ego.y, others.y)
        places, along, _ = self.on_map.ground.under(x, y, ego)
        seen = (places[1:] - places[0]) * np.exp(-1j * np.angle(along[0]))
        return replace(others, x=middle + seen.real + others.length / 2, y=ego.y + seen.imag)

    def route_again(self) -> float:
        trip, subject, pose, before = self.on_map, self._subject, self._pose, self._found
        if not trip.follow(self.t, subject.x, pose, before):
            return 0.0
        now, self.road = trip.ground.frame.find_vehicle(pose.place, pose.heading or 0.0, subject.x), trip.road
        moved_by = self.road.centre(round((now.y - before.y).item() / self.road.lane_width))
        self._subject = subject._replace(y=subject.y + moved_by)
        self._place_subject()
        self._publish()
        return moved_by

    def _place_subject(self) -> None:
        """Among the drivers, who see it by its centre."""
        subject, table, waypoints = self._subject, self._drivers.table, self.on_map.waypoints
        east, north, heading = self.pose(State(subject.x, subject.v, subject.a, subject.y, subject.vy), subject.length)
        self._pose = Pose(complex(east, north), heading)
        self._found = found = self.on_map.ground.frame.find_vehicle(self._pose.place, heading, subject.x)
        table.waypoint[0] = waypoint = found.waypoint.item()
        local = (self._pose.place - waypoints.place[waypoint]) * cmath.rect(1.0, -waypoints.heading[waypoint])
        table.x[0], table.v[0] = local.real, subject.v * abs(found.spot.along.item())
        # Standing, it holds up the next lane only if a car there could not pass.
        spare = waypoints.width[waypoint] - (subject.width + self.settings.drivers.width) / 2 - _ASTRIDE
        is_astride = abs(local.imag) > (_ASTRIDE if subject.v > _STANDING else max(spare, _ASTRIDE))
        table.other_lane[0], table.changed_at[0] = np.sign(local.imag) * is_astride, self.t

    def _cover(self, seconds: float) -> None:
        near = self.on_map.ground.frame.waypoints_near(self._subject.x, AROUND)
        self._drivers.population.cover(near, seconds)

    def _publish(self) -> None:
        subject = self._subject
        self.on_map.boxes = boxes = self._drivers.boxes()
        found = self.on_map.ground.frame.find(boxes, subject.x, subject.y)
        others = as_vehicles(boxes, found.x, found.y, found.spot, found.slope)
        # Sensors and the judge take a vehicle by its own size.
        others = replace(others, x=found.x + boxes.length / 2, length=boxes.length, width=boxes.width)
        self.vehicles = Vehicles.of([subject]).plus(others.take(found.beside < OFF_ROAD))
        self.is_planned = self.vehicles.id == SUBJECT


def _first_speed(road: Road, lane: int) -> float:
    places = [(piece.start, piece.speed_limits[lane]) for piece in road.pieces if piece.end > 0]
    places += [(merge.start, 0.0) for merge in road.merges if merge.gives_way and merge.start > 0]
    return min(
        math.sqrt(limit**2 + 2 * _FIRST_BRAKING * (1 if limit else 2) * max(x - SHORT_OF_THE_END, 0.0))
        for x, limit in places
    )
