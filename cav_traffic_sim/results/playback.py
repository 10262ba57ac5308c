"""What report.html replays. It is thinned as the trip grows, so neither memory nor the page grows without end."""

import json
import math
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.plan import Plan
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.simulation import Simulation

if TYPE_CHECKING:
    from cav_planner.maps.overhead import Overhead

BEHIND, AHEAD = 150.0, 320.0
"""The metres of road that a frame shows."""
MOST_NEIGHBOURS = 80
MOST_IN_SURVEY = 1000
LONGEST_NAME = 24
PATH_TIMES = range(11)

Path = list[tuple[float, float]]
"""Points relative to the subject's x."""


class ShownNeighbour(NamedTuple):
    id: int
    ahead: float
    """Its x less the subject's."""
    y: float
    v: float
    length: float
    width: float
    platoon: int
    planned: int
    """1 if a planner drives it, else 0."""
    name: str
    """What the user's file calls it."""


class Choice(NamedTuple):
    """A target state, and how it fared."""

    lane: int
    in_platoon: bool
    cost: float | None
    reason: str
    path: Path


class ShownDecision(NamedTuple):
    mode: str
    reason: str
    role: str
    lane: int
    in_platoon: bool
    path: Path
    choices: list[Choice]
    gap: tuple[int, float, float] | None = None
    """The gap chosen: its lane, and its ends less the subject's x."""
    bound: tuple[str, int | None] = ("free", None)
    indicator: int = 0
    hazard_lights: bool = False
    takeover: str = ""
    engaged: bool = True


class Snapshot(NamedTuple):
    """One cycle. JSON stores these tuples as arrays, which trip.js unpacks in the same order."""

    t: float
    x: float
    y: float
    v: float
    a: float
    platoon: int
    gap: float | None
    fuel: float
    """Dollars so far."""
    decision: ShownDecision | None
    """None if the plan was late, and at the end."""
    neighbours: list[ShownNeighbour]
    overhead: "Overhead | None" = None
    """The same cycle on the map, if it is driven on one."""


def snapshot_from_json(stored: list[Any]) -> Snapshot:
    frame = Snapshot(*stored)
    decision = ShownDecision(*frame.decision) if frame.decision else None
    if decision:
        decision = decision._replace(choices=[Choice(*choice) for choice in decision.choices])
    return frame._replace(decision=decision, neighbours=[ShownNeighbour(*other) for other in frame.neighbours])


@dataclass(slots=True)
class _Shot:
    step: int
    notable: bool
    text: str


def script_safe_json(value: object) -> str:
    """JSON in which no name from a user's file can close a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


class Reel:
    """Texts at even steps within a budget. Notable ones stay too, unless they crowd out the rest."""

    def __init__(self, budget: int, stride: int = 1) -> None:
        self.stride = stride
        self._budget, self._size = budget, 0
        self._shots: list[_Shot] = []

    def wants(self, step: int) -> bool:
        return step % self.stride == 0

    def add(self, step: int, value: object, notable: bool = False) -> None:
        self._shots.append(_Shot(step, notable, script_safe_json(value)))
        self._size += len(self._shots[-1].text)
        while self._size > self._budget and len(self._shots) > 2:
            self._thin()

    def as_json(self) -> str:
        return "[" + ",".join(shot.text for shot in self._shots) + "]"

    def _thin(self) -> None:
        extra = [shot for shot in self._shots if not self.wants(shot.step)]
        if len(extra) > len(self._shots) / 2:
            for shot in extra[::2]:
                shot.notable = False
        else:
            self.stride *= 2
        self._shots = [shot for shot in self._shots if shot.notable or self.wants(shot.step)]
        self._size = sum(len(shot.text) for shot in self._shots)


class Playback:
    def __init__(self) -> None:
        self.frames = Reel(budget=3_400_000)
        self.surveys = Reel(budget=1_200_000, stride=2)
        """The whole road now and then, for the time-space diagram."""
        self.gap: float | None = None
        """The subject's, from its latest trace row."""
        self._step = 0
        self._last_state: object = None

    def record(self, simulation: Simulation, plan: Plan | None, last: bool = False) -> None:
        """Note the present moment, and the subject's plan for it."""
        decided = plan and (plan.mode, plan.role, plan.target, plan.gap is None, plan.takeover, plan.command.engaged)
        state = decided, len(simulation.collisions)
        notable = last or state != self._last_state
        wants_frame, wants_survey = notable or self.frames.wants(self._step), last or self.surveys.wants(self._step)
        if wants_frame or wants_survey:
            ego, everyone = simulation.ego, simulation.vehicles
            others = everyone.take(everyone.id != ego.id)
            if wants_frame:
                self.frames.add(self._step, self._frame(simulation, ego, others, plan), notable)
            if wants_survey:
                self.surveys.add(self._step, _survey(simulation, ego, others), last)
        self._step, self._last_state = self._step + 1, state

    def _frame(self, simulation: Simulation, ego: Vehicle, others: Vehicles, plan: Plan | None) -> Snapshot:
        neighbours = shown_neighbours(ego, others, simulation.name_of, simulation.totals)
        on_map, shown = simulation.on_map, [one.id for one in neighbours]
        return Snapshot(
            t=round(simulation.t, 3),
            x=round(ego.x, 2),
            y=round(ego.y, 2),
            v=round(ego.v, 2),
            a=round(ego.a, 2),
            platoon=int(ego.platoon),
            gap=None if self.gap is None else round(self.gap, 1),
            fuel=round(simulation.subject.fuel, 7),
            decision=shown_decision(plan, simulation.t, ego.x) if plan else None,
            neighbours=neighbours,
            overhead=on_map.overhead(ego, shown, plan) if on_map else None,
        )


def _nearest(ahead: Floats, low: float, high: float, most: int) -> Ints:
    within = np.flatnonzero((ahead > low) & (ahead < high))
    return within if len(within) <= most else np.sort(within[np.abs(ahead[within]).argsort()[:most]])


def shown_neighbours(
    ego: Vehicle, others: Vehicles, name_of: Callable[[int], str], planners: Container[int] = ()
) -> list[ShownNeighbour]:
    near = others.take(_nearest(others.x - ego.x, -BEHIND, AHEAD, MOST_NEIGHBOURS))
    ids = near.id.tolist()
    measures = (values.round(1).tolist() for values in (near.x - ego.x, near.y, near.v, near.length, near.width))
    planned = (int(vehicle in planners) for vehicle in ids)
    names = (name_of(vehicle)[:LONGEST_NAME] for vehicle in ids)
    return [*map(ShownNeighbour._make, zip(ids, *measures, near.platoon.tolist(), planned, names, strict=True))]


def _survey(simulation: Simulation, ego: Vehicle, others: Vehicles) -> tuple[float, list[list[int]]]:
    """The time, and the columns id, x, lane and speed in whole numbers."""
    seen = others.take(_nearest(others.x - ego.x, -math.inf, math.inf, MOST_IN_SURVEY))
    columns = (seen.x, seen.y / simulation.road.lane_width, seen.v)
    return round(simulation.t, 3), [seen.id.tolist(), *(np.rint(column).astype(int).tolist() for column in columns)]


def shown_decision(plan: Plan, t: float, x: float) -> ShownDecision:
    choices = [
        Choice(
            lane=int(verdict.target.lane),
            in_platoon=bool(verdict.target.in_platoon),
            cost=round(verdict.cost, 5) if math.isfinite(verdict.cost) else None,
            reason=verdict.reason,
            path=[] if verdict.target == plan.target else _path(verdict.trajectory, t, x),
        )
        for verdict in plan.verdicts
    ]
    lane, in_platoon = int(plan.target.lane), bool(plan.target.in_platoon)
    gap = plan.gap and (int(plan.gap.lane), round(plan.gap.start - x, 1), round(plan.gap.end - x, 1))
    cause, vehicle = plan.bound
    return ShownDecision(
        plan.mode.value, plan.reason, plan.role.value, lane, in_platoon, _path(plan.trajectory, t, x), choices, gap,
        (cause.value, None if vehicle is None else int(vehicle)), int(plan.indicator), bool(plan.hazard_lights),
        plan.takeover.value if plan.takeover else "", bool(plan.command.engaged),
    )  # fmt: skip


def _path(trajectory: Trajectory | None, t: float, x: float) -> Path:
    if trajectory is None:
        return []
    states = (trajectory.state(max(t + later, trajectory.start)) for later in PATH_TIMES)
    return [(round(state.x - x), round(state.y, 1)) for state in states]
