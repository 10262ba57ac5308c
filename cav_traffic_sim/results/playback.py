"""What report.html replays. It is thinned as the trip grows, so neither memory nor the page grows without end."""

import json
import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.plan import Plan
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.results.beliefs import beliefs_of
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

if TYPE_CHECKING:
    from cav_planner.maps.overhead import Overhead
    from cav_traffic_sim.traffic.map_trip import MapTrip

BEHIND, AHEAD = 150.0, 320.0
"""The metres of road that a frame shows."""
MOST_NEIGHBOURS = 80
MOST_IN_SURVEY = 1000
LONGEST_NAME = 24
PATH_TIMES = range(11)
FRAMES_BUDGET, SURVEYS_BUDGET = 3_400_000, 1_200_000
"""Bytes. With the page's own files and the road, they stay under 5 MB."""
MOST_FILMS = 64
"""Of a fleet's vehicles. With more, each one's share of the budget would hold only a handful of frames."""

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


class ShownTrack(NamedTuple):
    """A vehicle as the planner believed it to be."""

    id: int
    ahead: float
    y: float
    v: float
    length: float
    width: float
    doubted: int
    """1 if the planner was not sure of it, else 0."""
    truth: int | None
    """The id of the vehicle that it is a track of; None for a ghost."""
    pose: Sequence[float] = ()
    """On the map, if there is one."""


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
    """One cycle. JSON stores these tuples as arrays, which base.js unpacks in the same order."""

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
    tracks: Sequence[ShownTrack] = ()
    """Those that differ from the truth."""
    unseen: Sequence[int] = ()
    """The neighbours of which the planner had no track."""


def snapshot_from_json(stored: list[Any]) -> Snapshot:
    frame = Snapshot(*stored)
    decision = ShownDecision(*frame.decision) if frame.decision else None
    if decision:
        decision = decision._replace(choices=[Choice(*choice) for choice in decision.choices])
    neighbours = [ShownNeighbour(*other) for other in frame.neighbours]
    return frame._replace(decision=decision, neighbours=neighbours, tracks=[ShownTrack(*one) for one in frame.tracks])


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


@dataclass(slots=True)
class Film:
    """One planned vehicle's frames."""

    frames: Reel
    has_tracks: bool = False
    """Plans that come over ROS leave their tracks behind, which is not the same as seeing nobody."""
    last_state: object = None


class Playback:
    def __init__(self) -> None:
        self.films: dict[int, Film] = {}
        """By id: the subject's, and those of the rest of its fleet."""
        self.surveys = Reel(SURVEYS_BUDGET, stride=2)
        """The whole road now and then, for the time-space diagram."""
        self.gap: float | None = None
        """The subject's, from its latest trace row."""
        self.rearmost, self.foremost = math.inf, -math.inf
        """The x between which the frames lie."""
        self._step = 0

    def record(self, simulation: Simulation, *plans: Plan | None, last: bool = False) -> None:
        """Note the present moment, and the plans for it in the order of the scenes."""
        planned = dict(zip((scene.ego.id for scene in simulation.scenes), plans, strict=False))
        self.films = self.films or _films([*planned][: min(simulation.settings.fleet, MOST_FILMS)] or [SUBJECT])
        truth = cache(lambda: simulation.vehicles)  # a copy, which most steps of a long trip do not need
        for vehicle, film in self.films.items():
            plan = planned.get(vehicle)
            state = _decided(plan), len(simulation.collisions)
            notable, film.last_state = last or state != film.last_state, state
            film.has_tracks |= bool(plan and (len(plan.tracks) or plan.doubts))
            if vehicle in simulation.totals and (notable or film.frames.wants(self._step)):
                frame = self._frame(simulation, vehicle, truth(), plan)
                self.rearmost, self.foremost = min(self.rearmost, frame.x), max(self.foremost, frame.x)
                film.frames.add(self._step, frame, notable)
        if last or self.surveys.wants(self._step):
            self.surveys.add(self._step, _survey(simulation, truth()), last)
        self._step += 1

    def _frame(self, simulation: Simulation, vehicle: int, everyone: Vehicles, plan: Plan | None) -> Snapshot:
        is_subject, others = vehicle == SUBJECT, everyone.take(everyone.id != vehicle)
        ego = simulation.ego if is_subject else everyone.take(everyone.id == vehicle).row(0)
        gap, on_map = (self.gap, simulation.on_map) if is_subject else (_gap_ahead(ego, others), None)
        neighbours = shown_neighbours(ego, others, simulation.name_of, simulation.totals)
        frame = Snapshot(
            t=round(simulation.t, 3),
            x=round(ego.x, 2),
            y=round(ego.y, 2),
            v=round(ego.v, 2),
            a=round(ego.a, 2),
            platoon=int(ego.platoon),
            gap=None if gap is None else round(gap, 1),
            fuel=round(simulation.totals[vehicle].fuel, 7),
            decision=shown_decision(plan, simulation.t, ego.x) if plan else None,
            neighbours=neighbours,
            overhead=on_map.overhead(ego, [one.id for one in neighbours], plan) if on_map else None,
        )
        if not (plan and self.films[vehicle].has_tracks):
            return frame
        return _with_beliefs(frame, ego, plan, others, on_map)


def _films(fleet: list[int]) -> dict[int, Film]:
    """The subject has half of the budget to itself, since its frames also make the animation."""
    subject, *rest = fleet
    own = FRAMES_BUDGET // 2 if rest else FRAMES_BUDGET
    return {subject: Film(Reel(own))} | {vehicle: Film(Reel(own // len(rest))) for vehicle in rest}


def _decided(plan: Plan | None) -> object:
    return plan and (plan.mode, plan.role, plan.target, plan.gap is None, plan.takeover, plan.command.engaged)


def _gap_ahead(ego: Vehicle, others: Vehicles) -> float | None:
    in_path = (others.x > ego.x) & (abs(others.y - ego.y) < (others.width + ego.width) / 2)
    return float((others.x - others.length)[in_path].min()) - ego.x if in_path.any() else None


def _with_beliefs(frame: Snapshot, ego: Vehicle, plan: Plan, others: Vehicles, on_map: "MapTrip | None") -> Snapshot:
    tracks, is_doubted, truth, is_plain = beliefs_of(plan, others)
    is_shown = np.zeros_like(is_plain)
    is_shown[_nearest(tracks.x - ego.x, -BEHIND, AHEAD, MOST_NEIGHBOURS)] = True
    is_neighbour = np.isin(tracks.id, [one.id for one in frame.neighbours])
    # What binds the plan is told of however far away it is.
    rows = np.flatnonzero((is_shown | (tracks.id == plan.bound.vehicle)) & ~(is_plain & is_neighbour))
    shown = tracks.take(rows)
    poses = _poses(on_map, ego, shown) if on_map else [()] * len(rows)
    facts = is_doubted[rows].astype(int).tolist(), [truth[row] for row in rows], poses
    return frame._replace(
        tracks=[*map(ShownTrack._make, zip(shown.id.tolist(), *_measures(ego, shown), *facts, strict=True))],
        unseen=sorted({one.id for one in frame.neighbours}.difference(truth)),
    )


def _poses(on_map: "MapTrip", ego: Vehicle, tracks: Vehicles) -> list[Sequence[float]]:
    from cav_planner.maps.overhead import overhead  # it loads scipy, which a trip without a map is spared

    return [one[1:] for one in overhead(on_map.ground.frame, ego, tracks, None).others]


def _measures(ego: Vehicle, them: Vehicles) -> list[list[float]]:
    return [values.round(1).tolist() for values in (them.x - ego.x, them.y, them.v, them.length, them.width)]


def _nearest(ahead: Floats, low: float, high: float, most: int) -> Ints:
    within = np.flatnonzero((ahead > low) & (ahead < high))
    return within if len(within) <= most else np.sort(within[np.abs(ahead[within]).argsort()[:most]])


def shown_neighbours(
    ego: Vehicle, others: Vehicles, name_of: Callable[[int], str], planners: Container[int] = ()
) -> list[ShownNeighbour]:
    near = others.take(_nearest(others.x - ego.x, -BEHIND, AHEAD, MOST_NEIGHBOURS))
    ids, measures = near.id.tolist(), _measures(ego, near)
    planned = (int(vehicle in planners) for vehicle in ids)
    names = (name_of(vehicle)[:LONGEST_NAME] for vehicle in ids)
    return [*map(ShownNeighbour._make, zip(ids, *measures, near.platoon.tolist(), planned, names, strict=True))]


def _survey(simulation: Simulation, everyone: Vehicles) -> tuple[float, list[list[int]]]:
    """The time, and the columns id, x, lane and speed in whole numbers."""
    seen = everyone.take(_nearest(everyone.x - simulation.ego.x, -math.inf, math.inf, MOST_IN_SURVEY))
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
