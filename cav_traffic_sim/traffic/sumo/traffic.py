"""SUMO behind the same interface as the other kinds of traffic."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import libsumo

from cav_planner.model.errors import InputError
from cav_planner.model.platoon import Ask, PlatoonRequest
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.chance import Decision, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import FIRST_BACKGROUND, SUBJECT, Link, Traffic
from cav_traffic_sim.traffic.sumo.engine import SUMO_ERRORS, Engine
from cav_traffic_sim.traffic.sumo.route import Route
from cav_traffic_sim.traffic.sumo.scenario import PaperScenario
from cav_traffic_sim.traffic.sumo.seat import Seat, seat_in_scenario, seat_on_paper_road

_ONLY_FOR_THE_ROUTE = 0b0110_0000_0001
"""The lane-change mode of a platoon's leader."""


class SumoTraffic(Traffic):
    def __init__(self, settings: TripSettings, model: str | None = None) -> None:
        """On the paper's road, one of SUMO's own models may drive the subject. `step` then takes no planned vehicle."""
        super().__init__(settings)
        if settings.fleet > 1:
            raise InputError(f"{settings.traffic}: SUMO traffic has one planned vehicle, so fleet must be 1")
        self.planned = [SUBJECT]
        self._ids = count(FIRST_BACKGROUND)
        self._equipment = stream(settings.seed, Decision.EQUIPMENT)
        self._known: dict[str, Vehicle] = {}
        """Everyone on the route, by SUMO's name."""
        self._names: dict[int, str] = {}
        self._leader: tuple[str, int] | None = None
        """The subject's platoon leader, and the lane-change mode to give back to it."""
        self._contacts: set[frozenset[str]] = set()
        self._collisions = 0
        self._engine = Engine(settings)
        with self._explained():
            if settings.traffic.lower() == "sumo":
                name, destination = self._start_paper_road(model or "IDM")
            else:
                name, destination = self._start_scenario()
            self.road = self._route.road(destination)
            self.notes = self._engine.notes
            self._seat = Seat(name, self._route, self.road, planned=model is None)
            self._observe()
            self._publish(self._known[name]._replace(a=0.0), ())

    def close(self) -> None:
        self._engine.close()

    def figures(self) -> dict[str, float]:
        return {"sumo_collisions": self._collisions, "sumo_fuel_g_per_10km": self._seat.fuel_per_10km}

    def name_of(self, vehicle: int) -> str:
        return self._names.get(vehicle, "")

    def step(self, t: float, planned: Sequence[Vehicle], links: Sequence[Link]) -> None:
        before, steps = self.vehicles.row(0), self._engine.steps_per_period
        dt, self.t = (t - self.t) / steps, t
        with self._explained():
            self._hold_leader(links)
            x, v = before.x, before.v
            for _ in range(steps):
                if planned:
                    next_v = v + (planned[0].v - before.v) / steps
                    self._seat.steer(x, v, planned[0], next_v)
                    x, v = x + (v + next_v) / 2 * dt, next_v
                libsumo.simulationStep()
                self._count_collisions()
                if self._subject_is_gone():
                    break
                self._seat.count_step()
            self._observe()
        self._publish(planned[0] if planned else self._known.get(self._seat.name, before), links)

    def agree(self, request: PlatoonRequest, link: Link) -> float | None:
        """SUMO's drivers keep their own gaps, so they lead but do not follow. A platoon lasts until routes part."""
        name = self.name_of(request.receiver)
        if request.ask is not Ask.JOIN or not name or not self._known[name].platoon_enabled:
            return None
        merge_x = max(request.merge_x, self.vehicles.x.item(0))
        random = stream(self.settings.seed, Decision.REQUEST, request.receiver, self.road.piece_index(merge_x))
        ends = self._route.edge_ends
        parting = max(ends.get(edge, -math.inf) for edge in libsumo.vehicle.getRoute(name))
        split_x = self.road.piece_at(parting - 1).start if parting < self.road.destination else math.inf
        willing = random.random() < self.settings.flow.p_merge
        return split_x if willing and split_x > merge_x and split_x >= request.hold_x else None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """SUMO reads its routes as it goes, so a fault in a scenario can show at any step."""
        try:
            yield
        except (InputError, *SUMO_ERRORS) as error:
            cause = str(error) if isinstance(error, InputError) else f"SUMO says: {self._engine.explain(error)}"
            self.close()
            raise InputError(f"{self.settings.traffic}: {cause}") from None

    def _start_paper_road(self, model: str) -> tuple[str, float]:
        scenario = PaperScenario(self.settings)
        self._engine.start(scenario.write(self._engine.folder))
        name = seat_on_paper_road(scenario, self.settings, model)
        self._route = Route(name, scenario.edges)
        return name, scenario.highway.road.destination

    def _start_scenario(self) -> tuple[str, float]:
        settings = self.settings
        if not Path(settings.traffic).is_file():
            raise InputError("no such file")
        if settings.lanes or settings.speed_limit:
            raise InputError("a SUMO network has its own lanes and limits: leave out lanes and speed_limit")
        self._engine.start(Path(settings.traffic))
        name = seat_in_scenario(settings)
        self._route = Route(name, libsumo.vehicle.getRoute(name)[libsumo.vehicle.getRouteIndex(name) :])
        self._route.check_speed()
        # SUMO takes a vehicle off the road at its route's end, so the trip ends a step before.
        return name, self._route.end - 1.5 * settings.planner.period * self._route.top_speed

    def _subject_is_gone(self) -> bool:
        """It may arrive early, or be teleported out of a jam. Either ends the trip."""
        name = self._seat.name
        if name in libsumo.simulation.getStartingTeleportIDList():
            self.notes += (f"SUMO teleported the subject at t = {self.t:g} s, which ended the trip",)
        elif name not in libsumo.simulation.getArrivedIDList():
            if self._route.position(name) is not None:
                return False
            self.notes += (f"SUMO took the subject off its route at t = {self.t:g} s, which ended the trip",)
        self.duration = self.t
        return True

    def _count_collisions(self) -> None:
        contacts = {frozenset((one.collider, one.victim)) for one in libsumo.simulation.getCollisions()}
        for pair in contacts - self._contacts:
            self._collisions += self._seat.name in pair
            self.overlaps += self._seat.name not in pair
        self._contacts = contacts

    def _hold_leader(self, links: Sequence[Link]) -> None:
        name = self.name_of(links[0].leader) if links else ""
        if self._leader and self._leader[0] != name:
            if self._leader[0] in libsumo.vehicle.getIDList():
                libsumo.vehicle.setLaneChangeMode(*self._leader)
            self._leader = None
        if name and not self._leader:
            self._leader = name, libsumo.vehicle.getLaneChangeMode(name)
            libsumo.vehicle.setLaneChangeMode(name, _ONLY_FOR_THE_ROUTE)

    def _observe(self) -> None:
        """Read everyone on the route: not those who have arrived, turned off or are being teleported."""
        period, width, read = self.settings.planner.period, self.road.lane_width, libsumo.vehicle
        before, self._known = self._known, {}
        for lane, place in self._route.placements.items():
            for name in libsumo.lane.getLastStepVehicleIDs(lane):
                x = place.start + place.scale * read.getLanePosition(name)
                y, v = place.lane * width + read.getLateralLanePosition(name), read.getSpeed(name)
                last = before.get(name) or self._newcomer(name, y, v)
                # Without a duration, a lane change is a jump, and says nothing about what comes next.
                vy = (y - last.y) / period if abs(y - last.y) < width / 2 else 0.0
                self._known[name] = Vehicle(
                    last.id, x, y, v, (v - last.v) / period, vy, last.length, last.width, 0, last.platoon_enabled
                )
        self._names = {vehicle.id: name for name, vehicle in self._known.items()}

    def _newcomer(self, name: str, y: float, v: float) -> Vehicle:
        if name == self._seat.name:
            number, enabled = SUBJECT, self.settings.controller.platoons
        else:
            number, enabled = next(self._ids), self._equipment.random() >= self.settings.flow.p_not_enabled
        length, width = libsumo.vehicle.getLength(name), libsumo.vehicle.getWidth(name)
        return Vehicle(number, 0.0, y, v, length=length, width=width, platoon_enabled=enabled)

    def _publish(self, subject: Vehicle, links: Sequence[Link]) -> None:
        """Vehicles beside the road's lanes, as on a lane that the subject may not use, show once they move over."""
        road = self.road
        rightmost, leftmost = -0.95 * road.lane_width, (road.lanes - 0.05) * road.lane_width
        others = sorted(one for one in self._known.values() if one.id != SUBJECT and rightmost < one.y < leftmost)
        self.vehicles = Vehicles.of([subject, *others])
        self.is_planned = self.vehicles.id == SUBJECT
        self.label_platoons(links)
