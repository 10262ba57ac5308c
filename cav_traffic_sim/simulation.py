"""The world that the planners drive in."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from cav_planner.model.plan import Plan
from cav_planner.model.platoon import PlatoonRequest
from cav_planner.model.road import Road
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.trajectory import INSTANT, State, Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.car.ground import Ground
from cav_traffic_sim.car.real import RealCar
from cav_traffic_sim.driven import DrivenVehicle
from cav_traffic_sim.links import PlatoonPartners
from cav_traffic_sim.outcome.bystanders import Census, NearbyCosts, Upstream
from cav_traffic_sim.outcome.discount import Discounts
from cav_traffic_sim.outcome.judge import Judge
from cav_traffic_sim.outcome.totals import TRACE_RATE, Collision, Totals, TraceRow, Usage
from cav_traffic_sim.radio import Radio
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.sensors.suite import SensorSuite
from cav_traffic_sim.settings import OdometrySettings, RadioSettings, TripSettings
from cav_traffic_sim.traffic.base import SUBJECT, Coupling
from cav_traffic_sim.traffic.choice import open_traffic
from cav_traffic_sim.traffic.recorded import RecordedTraffic

if TYPE_CHECKING:
    from cav_traffic_sim.traffic.map_trip import MapTrip

__all__ = ["Census", "NearbyCosts", "Simulation"]

LONGEST_STANDSTILL = 300.0
"""A trip with no set duration is given up when the subject has stood for this many seconds."""


class Simulation:
    """Use as `with Simulation(settings) as simulation:`, or call `close`, since SUMO must be shut down."""

    def __init__(
        self,
        settings: TripSettings,
        traffic: Recording | None = None,
        census: bool = False,
        ground: Ground | None = None,
    ) -> None:
        """Without `traffic`, `settings.traffic` says what to load. Raises InputError.

        With a `ground`, the caller carries what the sensors measure to the planner, and gives `car` its paths.
        """
        self.settings, self._ground = settings, ground
        self._has_tracker = ground is not None or settings.sensors.are_in_use
        self.sensors: dict[int, SensorSuite] = {}
        """By id, if the settings ask for a tracker or for faults of the odometry."""
        self._traffic = open_traffic(settings, traffic)
        self.recorded = isinstance(self._traffic, RecordedTraffic)
        """Whether the other vehicles replay a recording."""
        self.t = 0.0
        self.scenes: list[Scene] = []
        """What each planned vehicle gets now, the subject first. The ids of a fleet are 1 to N."""
        self.totals: dict[int, Totals] = {}
        """By id, for the planned vehicles now on the road."""
        self.collisions: list[Collision] = []
        self.census = Census(self._traffic) if census or settings.penetration else None
        self.exit_made: bool | None = None
        """Whether the subject was in one of `destination_lanes` there; None until then. A miss ends the trip."""
        self._poses: list[tuple[float, ...]] = []
        self._steps = 0
        self._last_moved = 0.0
        self._driven: dict[int, DrivenVehicle] = {}
        self._radio = Radio(settings, self.road, self._traffic.signposted)
        self._links = PlatoonPartners(self._traffic)
        self._judge = Judge(self._traffic)
        self._upstream = Upstream(self._traffic)
        self._update_drivers()
        self.subject = self.totals[SUBJECT]
        self._start_x = self._driven[SUBJECT].state.x
        self._make_scenes({})

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._traffic.close()

    @property
    def road(self) -> Road:
        """On a map it is laid out anew from time to time."""
        return self._traffic.road

    @property
    def on_map(self) -> "MapTrip | None":
        """The subject's way, if it drives on a map."""
        return self._traffic.on_map

    @property
    def has_poses(self) -> bool:
        """Whether the trace says where on a map the vehicle is."""
        return self._traffic.pose(self._driven[SUBJECT].state, 0.0) is not None

    @property
    def goal_reached(self) -> bool | None:
        """None if there is no goal."""
        if self._traffic.problem:
            return self._traffic.problem.is_solved_by(self._poses)
        if self.on_map:
            return self.on_map.goal and self.ego.x >= self.road.destination and not self.on_map.is_over
        return bool(self.exit_made) if self.road.destination_lanes else None

    @property
    def solution(self) -> str | None:
        """The trip so far, as the solution to a CommonRoad scene's planning problem."""
        problem = self._traffic.problem
        return problem.solution(self._poses) if problem and len(self._poses) > 1 else None

    @property
    def done(self) -> bool:
        return self.progress >= 1 or self.stalled

    @property
    def stalled(self) -> bool:
        """Whether the trip was given up: the subject stands and nothing else would end it, or SUMO teleported it."""
        return self._stands_for_good or self._traffic.lost_subject

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        driven = (self._driven[SUBJECT].state.x - self._start_x) / max(self.road.destination - self._start_x, 1e-9)
        is_over = (
            self.t > self._duration - INSTANT or (self.exit_made is False) or bool(self.on_map and self.on_map.is_over)
        )
        return 1.0 if is_over else min(max(driven, self.t / self._duration), 1.0)

    @property
    def ego(self) -> Vehicle:
        """The subject as it truly is. Its scene has what its odometry says."""
        return self._driven[SUBJECT].vehicle(self._traffic.vehicles.platoon.item(0))

    @property
    def car(self) -> RealCar | None:
        """The subject's, unless it is ideal."""
        return self._driven[SUBJECT].car

    @property
    def vehicles(self) -> Vehicles:
        """The ground truth, planned vehicles included."""
        return Vehicles(*[column.copy() for column in self._traffic.vehicles.columns()])

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should be told, such as the unit taken from a file."""
        given_up = f"the trip was given up after the subject had stood for {LONGEST_STANDSTILL:g} s"
        notes = self._traffic.notes + (self.on_map.notes if self.on_map else ())
        if self._has_tracker and self.settings.radio != RadioSettings(self.settings.radio.range):
            notes += ("the neighbours come from the tracker, so the radio's faults strike only platoon messages",)
        return (*notes, given_up) if self._stands_for_good else notes

    @property
    def figures(self) -> dict[str, float]:
        """The traffic's own figures: for SUMO `sumo_collisions` and `sumo_fuel_g_per_10km`; else none."""
        return self._traffic.figures()

    @property
    def background_overlaps(self) -> int:
        return self._traffic.overlaps

    @property
    def upstream(self) -> list[Usage]:
        """The 15 vehicles in each lane that started behind the subject, those that have moved."""
        return self._upstream.vehicles

    @property
    def follower(self) -> Usage:
        """Whoever was right behind the subject."""
        return self._upstream.follower

    def name_of(self, vehicle: int) -> str:
        """What the user's file or SUMO calls a vehicle that is on the road; empty if it has only its id."""
        return self._traffic.name_of(vehicle)

    def nearby_costs(self) -> NearbyCosts:
        return NearbyCosts.of(self._traffic)

    def step(self, plans: Sequence[Plan | None]) -> dict[int, list[TraceRow]]:
        """Advance one period, with a plan for each scene, or None where it is late. Returns the new rows by id."""
        start = self.t
        self._steps += 1
        self.t = round(self._steps * self.settings.planner.period, 9)
        for driven, plan in zip(self._driven.values(), plans, strict=True):
            if plan is not None:
                driven.receive(plan)
                self._transmit(plan, start)
        requests = self._answer_requests(start)
        links = self._links.in_force(start, self._links_between_planners())

        times = self._row_times(start)
        # A period need not end on a row.
        stops = [t for t in times if start < t < self.t] + [self.t]
        paths, subject = {}, self._driven[SUBJECT]
        signposted = self._traffic.signposted(subject.state.x)
        for vehicle, driven in self._driven.items():
            first = [driven.state] if self._steps == 1 else []
            lane = self.road.lane_at(driven.state.y)
            paths[vehicle] = (first + driven.drive(stops))[: len(times)]
            self.totals[vehicle].announcements.hear(start, driven.plan, lane)
        planned = [driven.vehicle() for driven in self._driven.values()]
        self._traffic.indicate((subject.plan.gap or subject.plan.target).lane if subject.plan else None)
        self._traffic.step(self.t, planned, links)
        self._judge_exit(signposted, [*paths[SUBJECT], subject.state])

        rows = self._record(times, planned, paths) if times else {}
        self._follow_route()
        self._update_drivers()
        self._make_scenes(requests)
        return rows

    @property
    def _stands_for_good(self) -> bool:
        return self._duration == math.inf and self.t - self._last_moved >= LONGEST_STANDSTILL

    @property
    def _duration(self) -> float:
        return min(self.settings.duration or math.inf, self._traffic.duration)

    def _follow_route(self) -> None:
        before, moved_by = self.road, self._traffic.route_again()
        if self.road is not before:
            self._radio.describe(self.road)
        if moved_by:
            self._driven[SUBJECT].move_across(moved_by)
            self.totals[SUBJECT].renumber(round(moved_by / self.road.lane_width))
            for suite in self.sensors.values():
                suite.move_across(moved_by)

    def _judge_exit(self, road: Road, path: Sequence[State]) -> None:
        if road.destination_lanes and (there := next((at for at in path if at.x >= road.destination), None)):
            self.exit_made = road.lane_at(there.y) in road.destination_lanes

    def _transmit(self, plan: Plan, t: float) -> None:
        for request in plan.requests:
            self._radio.requests.send(t, request.receiver, request)
        for response in plan.responses:
            self._radio.responses.send(t, response.receiver, response)

    def _answer_requests(self, t: float) -> dict[int, list[PlatoonRequest]]:
        """Background vehicles answer what reaches them in this step. Returns what reaches planners."""
        arrived = self._radio.requests.deliver(self.t)
        answered_at = min(t + self.settings.radio.latency, self.t)
        for receiver, requests in arrived.items():
            if receiver not in self._driven:
                for request in requests:
                    if request.sender in self._driven:
                        self._radio.responses.send(answered_at, request.sender, self._links.answer(request, t))
        return arrived

    def _links_between_planners(self) -> list[Coupling]:
        return [
            Coupling(leader, follower)
            for follower, driven in self._driven.items()
            if driven.plan and (leader := driven.plan.platoon_leader) is not None and leader in self._driven
        ]

    def _row_times(self, start: float) -> list[float]:
        first = math.floor((start + INSTANT) * TRACE_RATE) + 1 if start else 0
        last = math.floor((min(self.t, self._duration) + INSTANT) * TRACE_RATE)
        return [row / TRACE_RATE for row in range(first, last + 1)]

    def _record(
        self, times: list[float], planned: list[Vehicle], paths: dict[int, list[State]]
    ) -> dict[int, list[TraceRow]]:
        gaps, collisions = self._judge.watch(times, planned, paths)
        for collision in collisions:
            self.collisions.append(collision)
            totals = self.totals[collision.vehicle]
            totals.collisions += 1
            totals.collisions_caused += collision.caused
            totals.hit_from_behind += collision.from_behind
        discounts = Discounts(self._traffic)
        rows, used, lane_at, pose = {}, [], self.road.lane_at, self._traffic.pose
        for vehicle, driven in self._driven.items():
            role, mode, length = driven.role, driven.mode, driven.vehicle().length
            rows[vehicle] = [
                TraceRow(
                    t,
                    at.x,
                    at.y,
                    at.v,
                    at.a,
                    lane_at(at.y),
                    gap if gap < math.inf else None,
                    role,
                    mode,
                    *(pose(at, length) or ()),
                )
                for t, at, gap in zip(times, paths[vehicle], gaps[vehicle], strict=True)
            ]
            self.totals[vehicle].risks.watch(self._traffic, driven.vehicle(), times, paths[vehicle])
            grade = self.road.piece_at(rows[vehicle][0].x).grade
            used.append(self.totals[vehicle].add(rows[vehicle], self.settings.fuel, discounts.of(vehicle), grade))
        if self._traffic.problem:
            self._poses += [(row.t, row.map_x or 0.0, row.map_y or 0.0, row.heading or 0.0) for row in rows[SUBJECT]]
        if self._driven[SUBJECT].state.v > 0.01:
            self._last_moved = self.t
        self._upstream.count_step(discounts)
        if self.census:
            self.census.count_step(discounts, used)
        return rows

    def _update_drivers(self) -> None:
        """With a penetration, planned vehicles come and go."""
        traffic = self._traffic
        if traffic.planned == list(self._driven):
            return
        for gone in self._driven.keys() - set(traffic.planned):
            self._links.forget(gone)
        rows = traffic.vehicles.id.searchsorted(traffic.planned).tolist()
        self._driven = {
            vehicle: self._driven.get(vehicle)
            or DrivenVehicle(traffic.vehicles.row(row), self.t, traffic, self._ground)
            for vehicle, row in zip(traffic.planned, rows, strict=True)
        }
        self.totals = {vehicle: self.totals.get(vehicle) or Totals() for vehicle in traffic.planned}
        if self._has_tracker or self.settings.odometry != OdometrySettings():
            self.sensors = {
                vehicle: self.sensors.get(vehicle)
                or SensorSuite(self.settings, self.road, vehicle, self.t, traffic.as_seen)
                for vehicle in traffic.planned
            }

    def _make_scenes(self, requests: dict[int, list[PlatoonRequest]]) -> None:
        everyone, radio = self._traffic.vehicles, self._radio
        platoons = everyone.platoon[self._traffic.is_planned].tolist()
        egos = [driven.vehicle(platoon) for driven, platoon in zip(self._driven.values(), platoons, strict=True)]
        intents = {vehicle: driven.plan.trajectory for vehicle, driven in self._driven.items() if driven.plan}
        if self._has_tracker:
            feeds = {ego.id: self._tracked(ego, intents) for ego in egos}
        else:
            for ego in egos:
                radio.report(self.t, ego, everyone, intents if len(egos) > 1 else {})
            feeds = radio.feeds.deliver(self.t)
        responses = radio.responses.deliver(self.t)
        self.scenes = [
            Scene(
                self.t,
                self.sensors[ego.id].odometry.on_road(ego) if self.sensors else ego,
                tuple(feeds.get(ego.id, ())),
                tuple(requests.get(ego.id, ())),
                tuple(responses.get(ego.id, ())),
            )
            for ego in egos
        ]

    def _tracked(self, ego: Vehicle, intents: Mapping[int, Trajectory]) -> list[Feed]:
        """Like a real tracker's, the feed states no noise."""
        objects = self.sensors[ego.id].newest_list(self.t, self._traffic.at)
        if objects is None:
            return []
        seen = objects.along_the_road()
        shared = {other: intents[other] for other in seen.id[seen.platoon_enabled].tolist() if other in intents}
        return [Feed(objects.t, self._radio.road_ahead(ego.x), seen, shared)]
