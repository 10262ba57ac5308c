"""The subject's trip on a map, and the drivers as they appear on its road."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.frames.localiser import OFF_ROAD
from cav_planner.maps.frame import SHORT_OF_THE_END, Anchor, RouteFrame, as_vehicles
from cav_planner.maps.geometry import Found
from cav_planner.maps.navigator import Navigator, Pose, has_left_the_route, runs_out
from cav_planner.maps.reader import read_map
from cav_planner.model.errors import InputError
from cav_planner.model.platoon import PlatoonRequest
from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.ground import AXLE_TO_FRONT
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import SUBJECT, Coupling, Traffic
from cav_traffic_sim.traffic.on_map.drivers import Drivers
from cav_traffic_sim.traffic.on_map.ground import MapGround
from cav_traffic_sim.traffic.on_map.network import Network

AROUND = 400.0  # m before and behind the subject that have traffic: beyond the radio, with room to settle
_ASTRIDE = 0.4  # m from its lane's centre at which the subject is seen to be coming over; a real car sways less
_FIRST_BRAKING = 0.7  # m/s² within which it can meet all that lies ahead of its start


class MapTraffic(Traffic):
    ground: MapGround

    def __init__(self, settings: TripSettings) -> None:
        super().__init__(settings)
        start, goal = (
            text and Pose.parse(text, name) for name, text in (("start", settings.start), ("goal", settings.goal))
        )
        road_map, bend = read_map(Path(settings.map).expanduser()), settings.road.bend_acceleration
        self.navigator = navigator = Navigator(
            road_map, CarriagewaySettings(bend_acceleration=bend), settings.speed_limit
        )
        self.notes, self.has_goal, self.goal = navigator.notes, bool(goal), navigator.goal(goal) if goal else None
        first = navigator.waypoint(start, self.goal, "start") if start else navigator.beginning(self.goal)
        if self.goal:
            navigator.check_reach(first, self.goal)
        waypoints, size = road_map.waypoints, settings.vehicle
        self._last_x = math.inf if goal else navigator.main_road_length(first)
        """Where a trip without a goal ends."""
        # The subject's centre is at the waypoint, and its front at x = 0.
        self.ground = MapGround(
            navigator.lay_out(
                first, self.goal, Anchor(waypoints.place[first], waypoints.heading[first], -size.length / 2)
            )
        )
        self._take(self.ground.frame)
        self._drivers = Drivers(settings, Network(waypoints, navigator.limits, bend), self.road)
        y = self.road.centre(
            self.road.lane_at(
                self.ground.frame.find_vehicle(waypoints.place[first], waypoints.heading[first], 0.0).y.item()
            )
        )
        v = min(self._drivers.population.state_at(first).steady_speed, _first_speed(self.road, y))
        self._subject = Vehicle(SUBJECT, 0.0, y, v, length=size.length, width=size.width)
        seat = self._drivers.population.seat(SUBJECT, first, v, size.length, size.width)
        self._drivers.table.is_planned[seat] = True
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

    def as_seen(self, ego: Vehicle, others: Vehicles) -> Vehicles:
        middle = ego.x - ego.length / 2
        spot = self.ground.frame.shown_at(
            np.append(middle, others.x - others.length / 2), np.append(ego.y, others.y), ego.x, ego.y
        )
        seen = (spot.place[1:] - spot.place[0]) * np.exp(-1j * np.angle(spot.along[0]))
        return replace(others, x=middle + seen.real + others.length / 2, y=ego.y + seen.imag)

    def route_again(self) -> float:
        subject, frame, (pose, found) = self._subject, self.ground.frame, self._centre
        has_left = has_left_the_route(frame, found, subject.x)
        if frame.route.ends and self.road.destination > frame.end and subject.x > frame.end - SHORT_OF_THE_END:
            self._give_up(f"the route ends at a crossing or a signal at {pose}, where the driver takes over")
        if subject.x >= self.road.destination or not (has_left or runs_out(frame, subject.x)):
            return 0.0
        try:
            self._take(frame := self.navigator.lay_out_again(frame, found, pose, self.goal))
        except InputError as error:
            self._give_up(str(error))
            return 0.0
        if has_left:
            self.notes += (f"left the route at {pose} after {self.t:.1f} s, and routed again",)
        if self.goal and not frame.route.has_goal:
            self._give_up("the goal is out of reach from there")
        now = frame.find_vehicle(pose.place, pose.heading or 0.0, subject.x)
        moved_by = self.road.centre(round((now.y - found.y).item() / self.road.lane_width))
        self._subject = subject._replace(y=subject.y + moved_by)
        self._place_subject()
        self._publish()
        return moved_by

    def _give_up(self, why: str) -> None:
        if not self.gave_up_goal:
            self.notes, self.gave_up_goal = (*self.notes, why), True

    def _take(self, frame: RouteFrame) -> None:
        self.ground.frame, self.road = frame, frame.road
        if not self.goal:
            end = frame.end - SHORT_OF_THE_END if frame.route.ends else math.inf
            self.road = replace(frame.road, destination=min(self._last_x, end))

    def _place_subject(self) -> None:
        """Among the drivers, who see it by its centre."""
        subject, table, frame = self._subject, self._drivers.table, self.ground.frame
        car = self.ground.motion(self.t, State(subject.x, subject.v, subject.a, subject.y, subject.vy))
        centre = car.place + cmath.rect(AXLE_TO_FRONT - subject.length / 2, car.heading)
        found, waypoints = frame.find_vehicle(centre, car.heading, subject.x), self.navigator.map.waypoints
        self._centre: tuple[Pose, Found] = Pose(centre, car.heading), found
        table.waypoint[0] = waypoint = found.waypoint.item()
        table.changed_at[0] = self.t
        local = (centre - waypoints.place[waypoint]) * cmath.rect(1.0, -waypoints.heading[waypoint])
        table.x[0], table.v[0], table.other_lane[0] = (
            local.real,
            car.v,
            np.sign(local.imag) * (abs(local.imag) > _ASTRIDE),
        )

    def _cover(self, seconds: float) -> None:
        near = self.ground.frame.waypoints_near(self._subject.x, AROUND)
        self._drivers.population.cover(self.navigator.map.waypoints.between(near), seconds)

    def _publish(self) -> None:
        subject, boxes = self._subject, self._drivers.boxes()
        found = self.ground.frame.find(boxes, subject.x, subject.y)
        others = as_vehicles(boxes, found)
        # Sensors and the judge take a vehicle by its own size.
        others = replace(others, x=found.x + boxes.length / 2, length=boxes.length, width=boxes.width)
        self.boxes = boxes
        """The background vehicles on the map."""
        self.vehicles = Vehicles.of([subject]).plus(others.take(found.beside < OFF_ROAD))
        self.is_planned = self.vehicles.id == SUBJECT


def _first_speed(road: Road, y: float) -> float:
    lane = road.lane_at(y)
    places = [(piece.start, piece.speed_limits[lane]) for piece in road.pieces if piece.end > 0]
    places += [(merge.start, 0.0) for merge in road.merges if merge.gives_way and merge.start > 0]
    # Where it need not stop, as at the end of a lane that it can leave, it may brake twice as hard.
    return min(
        math.sqrt(limit**2 + 2 * _FIRST_BRAKING * (1 if limit else 2) * max(x - SHORT_OF_THE_END, 0.0))
        for x, limit in places
    )
