"""Drives the road profile and counts collisions, and the emergencies that exact sensors would have spared.

One vehicle drives the built-in road with all of the profile's faults, on seeds from 0, and the three states take turns.

- Emergencies within 3 s of each other are one. The speed lost is counted until 3 s after its end.
- To tell whether one was needless, the trip is driven again from a copy, with exact sensors from 5 s before. It was
  needless if no emergency comes within 3 s of the same moment. Exact sensors all the way would soon give another trip,
  in which that moment never comes.
- "After a ghost" means that something was listed ahead, less than a lane to the side, where no vehicle was, in the
  0.8 s up to the emergency. A piece of a vehicle's box is no ghost, and neither is one that the bearings' error moved.
- Changes of mind are changes of the target lane. There is one for each lane change if none is given up.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from benchmarks.common import print_head, print_row
from benchmarks.runs import Figures, gather, options_of, parser_for, positive, road_settings
from cav_planner.model.plan import Mode
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.vehicles import Vehicles
from cav_planner.planning.planner import Planner
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.sensors.objects import ObjectSensor
from cav_traffic_sim.settings import SensorSettings, TrafficKind, TrafficState, TripSettings
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

EXACT_FOR = 5.0
"""Seconds before an emergency from which its second drive has exact sensors: time for the tracks to settle."""
ABOUT_THEN = 3.0
"""Seconds within which two emergencies are one, and for which the speed is still watched after one."""
GHOST_WITHIN = 0.8
"""Seconds before an emergency in which a ghost that was listed is blamed for it: its track outlasts its reports."""
SAME_PLACE = 1.5
"""Metres within which a listed object is a true one: many times the noise, and less than half a lane."""
ASKEW = 3.0
"""Standard deviations of the bearings' error by which a true object may be listed farther to the side still."""


class Cycle(NamedTuple):
    t: float
    v: float
    is_emergency: bool
    wanted_lane: int
    reason: str
    after_ghost: bool


class Drive(NamedTuple):
    simulation: Simulation
    planner: Planner

    def copy(self) -> "Drive":
        """OSQP cannot be copied, and the optimiser carries nothing from one cycle to the next."""
        return deepcopy(self, {id(self.planner.optimiser): self.planner.optimiser})


def soak(settings: TripSettings, traffic: Recording | None = None) -> Figures:
    cycles: list[Cycle] = []
    before: dict[float, Drive] = {}
    with Simulation(settings, traffic) as simulation:
        drive, start = Drive(simulation, Planner(settings)), simulation.ego.x
        lane = simulation.road.lane_at(simulation.ego.y)
        copies = deque([drive.copy()], maxlen=2)
        for cycle in cycles_of(drive):
            cycles.append(cycle)
            if cycle.is_emergency:
                before[cycle.t] = copies[0]
            if simulation.t >= copies[-1].simulation.t + EXACT_FOR:
                copies.append(drive.copy())
        km, totals = (simulation.ego.x - start) / 1000, simulation.subject
    emergencies = [
        {
            "t": first.t,
            "reason": first.reason,
            "ghost": first.after_ghost,
            "speed_lost": first.v - min(one.v for one in cycles if first.t <= one.t <= end + ABOUT_THEN),
            "needless": _is_needless(before[first.t].copy(), first.t),
        }
        for first, end in episodes(cycles)
    ]
    return {
        "state": settings.state.value,
        "seed": settings.seed,
        "km": km,
        "collisions": [{"t": one.t, "caused": one.caused} for one in simulation.collisions],
        "emergencies": emergencies,
        "lane_changes": totals.lane_changes,
        "changes_of_mind": sum(
            one != other for one, other in pairwise([lane, *(cycle.wanted_lane for cycle in cycles)])
        ),
    }


def episodes(cycles: Sequence[Cycle]) -> list[tuple[Cycle, float]]:
    """Each emergency's first cycle, and the time of its last."""
    found: list[tuple[Cycle, float]] = []
    for cycle in cycles:
        if cycle.is_emergency:
            goes_on = found and cycle.t - found[-1][1] <= ABOUT_THEN
            found.append((found.pop()[0] if goes_on else cycle, cycle.t))
    return found


def _is_needless(drive: Drive, t: float) -> bool:
    """With exact sensors all the way it would soon be another trip, in which this moment never comes."""
    again = takewhile(lambda cycle: cycle.t <= t + ABOUT_THEN, cycles_of(drive, exact_from=t - EXACT_FOR))
    return not any(cycle.is_emergency and cycle.t >= t - ABOUT_THEN for cycle in again)


def cycles_of(drive: Drive, exact_from: float = math.inf) -> Iterator[Cycle]:
    simulation, planner = drive
    settings, road = simulation.settings, simulation.road
    exact = ObjectSensor(replace(settings, sensors=SensorSettings(range=settings.sensors.range)), road, SUBJECT)
    recent: deque[tuple[Scene, Vehicles]] = deque(maxlen=round(GHOST_WITHIN / settings.planner.period) + 1)
    while not simulation.done:
        scene, ego, truth = simulation.scenes[0], simulation.ego, simulation.vehicles
        road = scene.feeds[-1].road if scene.feeds else road
        if scene.t >= exact_from:
            feed = Feed(scene.t, road, exact.measure(scene.t, ego, truth).along_the_road())
            scene = replace(scene, ego=ego, feeds=(feed,))
        recent.append((scene, truth))
        plan = planner.step(scene)
        is_emergency = plan.mode is Mode.EMERGENCY
        after_ghost = is_emergency and any(lists_a_ghost(*seen, settings.sensors.bearing_noise) for seen in recent)
        simulation.step([plan])
        yield Cycle(scene.t, ego.v, is_emergency, plan.target.lane, plan.reason, after_ghost)


def lists_a_ghost(scene: Scene, truth: Vehicles, bearing_noise: float) -> bool:
    """Whether something is listed ahead, less than a lane to the side, that is no vehicle and no piece of one."""
    for feed in scene.feeds:
        age = scene.t - feed.t
        x, y = truth.x - truth.v * age, truth.y - truth.vy * age
        for one in feed.vehicles.rows():
            is_in_the_way = one.x > scene.ego.x and abs(one.y - scene.ego.y) < feed.road.lane_width - SAME_PLACE / 2
            along = (one.x < x + SAME_PLACE) & (one.x - one.length > x - truth.length - SAME_PLACE)
            across = abs(y - one.y) < SAME_PLACE + ASKEW * bearing_noise * (one.x - scene.ego.x)
            if is_in_the_way and not (along & across).any():
                return True
    return False


def table_row(name: str, trips: Sequence[Figures]) -> list[str]:
    collisions, emergencies = ([one for trip in trips for one in trip[key]] for key in ("collisions", "emergencies"))
    changes, minds = (sum(trip[key] for trip in trips) for key in ("lane_changes", "changes_of_mind"))

    def needless(ghost: bool) -> str:
        lost = [one["speed_lost"] for one in emergencies if one["needless"] and one["ghost"] == ghost]
        return f"{len(lost)} ({sum(lost) / len(lost):.1f}, {max(lost):.1f} m/s)" if lost else "0"

    return [
        name,
        f"{sum(trip['km'] for trip in trips):.0f}",
        f"{len(collisions)} ({sum(one['caused'] for one in collisions)})",
        str(len(emergencies)),
        needless(ghost=True),
        needless(ghost=False),
        f"{minds} for {changes}" + (f" ({minds / changes:.2f})" if changes else ""),
    ]


def events(trip: Figures) -> Iterator[str]:
    where = f"state={trip['state']} seed={trip['seed']}"
    for one in trip["collisions"]:
        yield f"{where}, {one['t']:.1f} s: a collision, {'ours' if one['caused'] else 'not ours'}"
    for one in trip["emergencies"]:
        kind = ("needless" if one["needless"] else "needed") + (", after a ghost" if one["ghost"] else "")
        yield f"{where}, {one['t']:.1f} s: {kind}, {one['speed_lost']:.1f} m/s lost: {one['reason']}"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--trips", type=positive, default=93, help="seeds, taking the states in turn (default: 93)")
    parser.add_argument("--events", action="store_true", help="list each collision and emergency too")
    with options_of(parser) as options:
        states = [state.value for state in TrafficState]
        tasks = [
            (road_settings(options, {"seed": seed, "state": states[seed % len(states)]}),)
            for seed in range(options.trips)
        ]
        if any(one.fleet > 1 or one.penetration or not TrafficKind.of(one.traffic).is_built_in for (one,) in tasks):
            parser.error("the soak drives one vehicle in the built-in traffic, so leave fleet, penetration and traffic")
        trips = gather(soak, tasks, options)
    print_head(
        "Traffic", "km", "Collisions (ours)", "Emergencies", "Needless, after a ghost (mean and most speed lost)",
        "Needless, others", "Changes of mind for lane changes",
    )  # fmt: skip
    for state in states:
        print_row(table_row(state, [trip for trip in trips if trip["state"] == state]))
    print_row(table_row("all", trips))
    if options.events:
        print("", *(line for trip in trips for line in events(trip)), sep="\n")


if __name__ == "__main__":
    main()
