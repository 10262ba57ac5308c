"""A map as the ground under the simulated car."""

import cmath

import numpy as np

from cav_planner.maps.frame import RouteFrame
from cav_planner.model.arrays import Floats
from cav_planner.model.trajectory import ROLLING, State
from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.car.bicycle import Motion
from cav_traffic_sim.car.ground import AXLE_TO_FRONT, Ground
from cav_traffic_sim.car.path import Places, TimedPath


class MapGround(Ground):
    def __init__(self, frame: RouteFrame) -> None:
        self.frame = frame
        """It is replaced whenever the route is laid out again."""

    def under(self, x: Floats, y: Floats, ego: Vehicle) -> tuple[Places, Places, Floats]:
        spot = self.frame.shown_at(x, y, ego.x, ego.y)
        return spot.place, spot.along, spot.curvature * abs(spot.along)

    def path(self, times: Floats, front: Floats, y: Floats, v: Floats, vy: Floats) -> TimedPath:
        spot = self.frame.spot(front - AXLE_TO_FRONT, y)
        return TimedPath(times, spot.place, np.angle(np.maximum(v, ROLLING) * spot.along + vy * spot.across))

    def motion(self, t: float, state: State) -> Motion:
        spot = self.frame.spot(np.array([state.x - AXLE_TO_FRONT]), np.array([state.y]))
        along, across = spot.along.item(), spot.across.item()
        heading = cmath.phase(max(state.v, ROLLING) * along + state.vy * across)
        speed = abs(state.v * along + state.vy * across)
        return Motion(t, spot.place.item(), heading, speed, state.a * abs(along), spot.curvature.item())

    def state(self, car: Motion, near: float) -> State:
        found, facing = self.frame.find_vehicle(car.place, car.heading, near), cmath.rect(1.0, car.heading)
        v, vy = found.spot.in_road_axes(np.array([car.v * facing]))
        a, ay = found.spot.in_road_axes((car.a + 1j * car.v**2 * car.curvature) * facing - v * v * found.spot.bending)
        return State(found.x.item() + AXLE_TO_FRONT, v.item(), a.item(), found.y.item(), vy.item(), ay.item())
