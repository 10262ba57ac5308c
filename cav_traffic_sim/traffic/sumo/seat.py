"""The subject's seat in SUMO: finding it, driving from it, and SUMO's own verdict on the ride."""

import difflib
from collections.abc import Sequence

import libsumo

from cav_planner.model.energy import paper_formula
from cav_planner.model.errors import InputError
from cav_planner.model.road import Road
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.sumo.indicator import Indicator
from cav_traffic_sim.traffic.sumo.route import Route
from cav_traffic_sim.traffic.sumo.scenario import PaperScenario
from cav_traffic_sim.traffic.sumo.sections import has_highway, highway_section

NO_CHECKS = 0
"""A speed mode and a lane-change mode: SUMO neither guards nor overrules the vehicle."""
_NO_SPEED_CHECKS = 0b1100000
"""Two of the speed mode's bits are inverted: they switch off right of way inside junctions and the speed limit."""
_CATCH_UP = 0.5
"""1/s at which SUMO's position of the subject is drawn to the planned one."""
_MOST_NAMES = 10_000
_LONGEST_WAIT = 300.0
"""Seconds at rest after which SUMO itself, by default, takes a vehicle for stuck."""


def seat_on_paper_road(scenario: PaperScenario, settings: TripSettings, model: str) -> str:
    """Warm up, and take the next vehicle that enters the road in the right lane."""
    libsumo.simulationStep(settings.flow.warm_up)
    edge = scenario.first_edge
    lane = f"{edge}_{scenario.right_lane(scenario.edges.index(edge))}"
    deadline = settings.flow.warm_up + settings.sumo.wait
    while libsumo.simulation.getTime() <= deadline:
        before = libsumo.edge.getLastStepVehicleIDs(edge)
        libsumo.simulationStep()
        for name in libsumo.lane.getLastStepVehicleIDs(lane):
            if name not in before and libsumo.vehicle.getLateralLanePosition(name) == 0:
                libsumo.vehicle.setType(name, model)
                libsumo.vehicle.setSpeedFactor(name, 1.0)
                libsumo.vehicle.setLaneChangeMode(name, NO_CHECKS)
                # A planner does not brake to let others in, so SUMO's models need not pay for that either.
                libsumo.vehicle.setParameter(name, "laneChangeModel.lcCooperativeSpeed", "0")
                libsumo.vehicle.setRoute(name, scenario.edges[scenario.edges.index(edge) :])
                return name
    raise InputError(f"no vehicle reached the road's start within sumo.wait = {settings.sumo.wait:g} s")


def seat_in_scenario(settings: TripSettings) -> str:
    """Run until the subject has departed."""
    deadline = libsumo.simulation.getTime() + settings.sumo.wait
    # A scenario that starts from a saved state has vehicles on the road already.
    departed = libsumo.vehicle.getIDList()
    seen: list[str] = []
    while settings.subject not in departed:
        seen += departed[: max(_MOST_NAMES - len(seen), 0)]
        if not settings.subject and (suited := list(filter(has_highway, departed))):
            suited.sort(key=lambda name: highway_section(name).first)
            raise InputError(f"name the vehicle to plan for with --subject, {_such_as(suited)}")
        is_over = libsumo.simulation.getTime() > deadline or not libsumo.simulation.getMinExpectedNumber()
        if is_over or (not settings.subject and len(seen) == _MOST_NAMES):
            raise InputError(_nobody(settings, seen))
        libsumo.simulationStep()
        departed = libsumo.simulation.getDepartedIDList()
    return settings.subject


def drive_to_highway(name: str, settings: TripSettings) -> tuple[Sequence[str], list[str]]:
    """Let SUMO drive the subject onto its route's highway section. Returns the edges left of it, and notes."""
    read, departure = libsumo.vehicle, libsumo.simulation.getTime()
    section, route, before = highway_section(name), read.getRoute(name), ""
    while (passed := read.getRouteIndex(name) - section.first) < 0 or not read.getRoadID(name):
        before = section.before
        libsumo.simulationStep()
        if name in libsumo.simulation.getArrivedIDList():
            raise InputError(f"SUMO removed {name!r} before it reached edge {section.edges[0]!r}; pick another vehicle")
        if read.getWaitingTime(name) > _LONGEST_WAIT:
            stuck = f"{name!r} has stood for {_LONGEST_WAIT:g} s on edge {read.getRoadID(name)!r}"
            raise InputError(f"{stuck}, before its route {before}; pick a vehicle that departs on the highway")
        if libsumo.simulation.getTime() > departure + settings.sumo.wait:
            raise InputError(f"{name!r} has not reached edge {section.edges[0]!r} yet; sumo.wait allows more time")
        if read.getRoute(name) != route or read.getRouteIndex(name) >= section.first + len(section.edges):
            section, route = highway_section(name), read.getRoute(name)  # it was rerouted or teleported
    waited = libsumo.simulation.getTime() - departure
    notes = [f"SUMO drove {name!r} for the first {waited:.0f} s, until its route {before}"] if before else []
    if section.after:
        notes.append(f"the trip ends before the route of {name!r} {section.after}")
    return section.edges[passed:], notes


def _such_as(names: Sequence[str]) -> str:
    return f"such as {', '.join(map(repr, names[:3]))}"


def _nobody(settings: TripSettings, seen: list[str]) -> str:
    now, is_more_to_come = libsumo.simulation.getTime(), libsumo.simulation.getMinExpectedNumber()
    late = "; sumo.wait allows more time" if is_more_to_come else ""
    if not (seen or is_more_to_come):
        cause = "the scenario has no vehicles of its own, as when a program adds them through TraCI"
        return f"{cause}; list a file of vehicles or flows under route-files, and name one with --subject"
    if not seen:
        return f"no vehicle had departed by t = {now:g} s{late}"
    if not settings.subject:
        cause = f"none of the {len(seen):,} vehicles that departed by t = {now:g} s has a highway on its route"
        return f"{cause}; name one with --subject to learn why, {_such_as(seen)}{late}"
    names = difflib.get_close_matches(settings.subject, seen) or seen
    return f"no vehicle {settings.subject!r} had departed by t = {now:g} s: name one, {_such_as(names)}{late}"


class Seat:
    def __init__(self, name: str, settings: TripSettings, route: Route, road: Road, planned: bool) -> None:
        self.name, self._route, self._road = name, route, road
        self._step = libsumo.simulation.getDeltaT()
        option = libsumo.simulation.getOption
        self._ballistic = option("step-method.ballistic") == "true"
        self._has_lateral_positions = (
            float(option("lanechange.duration")) > self._step or float(option("lateral-resolution")) > 0
        )
        self._odometer, self._v = libsumo.vehicle.getDistance(name), libsumo.vehicle.getSpeed(name)
        self._formula, self._grams = paper_formula(settings.fuel), 0.0
        self.distance = self.time = self.dollars = 0.0
        """The ride as SUMO drove it, priced by the paper's formula before any platoon discount."""
        self.wanted_lane: int | None = None
        """What the subject's indicator shows."""
        self._indicator, self._offset = Indicator(name, self._step, self._ballistic), 0.0
        self._room = (road.lane_width - libsumo.vehicle.getWidth(name)) / 2
        if planned:
            libsumo.vehicle.setLaneChangeMode(name, NO_CHECKS)
            libsumo.vehicle.setSpeedMode(name, _NO_SPEED_CHECKS)
            libsumo.vehicle.setActionStepLength(name, self._step)
            # Or, where its lane ends, SUMO would make others wait for a change that the planner has not chosen.
            libsumo.vehicle.setParameter(name, "laneChangeModel.lcStrategic", "-1")

    @property
    def grams_per_10km(self) -> float:
        """Of fuel, by SUMO's emission model."""
        return self._grams * 10_000 / self.distance if self.distance > 0 else 0.0

    def steer(self, x: float, v: float, next_v: float, next_y: float) -> None:
        """Set the next step, which by the plan starts at x and v."""
        position = self._route.position(self.name)
        if position is None:
            return
        sumo_x, sumo_lane = position
        speed = next_v if self._ballistic else (v + next_v) / 2
        speed = max(speed + _CATCH_UP * (x - sumo_x), 0.0) if speed > 0 else 0.0
        libsumo.vehicle.setSpeed(self.name, speed)
        lane = self._move_across(next_y, sumo_lane)
        # The indicator holds the subject on its lane's middle, which must not hide a contact beside the lane.
        wanted = lane if self.wanted_lane is None or abs(self._offset) > self._room else self.wanted_lane
        self._indicator.show(min(max(wanted - lane, -1), 1), speed)

    def finish_step(self) -> None:
        if self._offset:  # after the indicator
            libsumo.vehicle.setLateralLanePosition(self.name, self._offset)
        odometer, v = libsumo.vehicle.getDistance(self.name), libsumo.vehicle.getSpeed(self.name)
        distance = odometer - self._odometer
        fuel = self._formula.between_samples(distance, self._v, v)
        self.distance += distance
        self.time += self._step
        self.dollars += fuel
        self._grams += libsumo.vehicle.getFuelConsumption(self.name) / 1000 * self._step
        self._odometer, self._v = odometer, v

    def _move_across(self, y: float, lane: int) -> int:
        """SUMO's own lane changes cannot turn back, so the subject is put where the plan has it. Returns the lane."""
        vehicle, name = libsumo.vehicle, self.name
        edge, change = vehicle.getRoadID(name), self._road.lane_at(y) - lane
        index = vehicle.getLaneIndex(name) + change
        if change and 0 <= index < libsumo.edge.getLaneNumber(edge):
            vehicle.moveTo(name, f"{edge}_{index}", vehicle.getLanePosition(name), libsumo.constants.MOVE_NORMAL)
            lane += change
        if self._has_lateral_positions:
            self._offset = y - self._road.centre(lane)
            vehicle.setLateralLanePosition(name, self._offset)
        return lane
