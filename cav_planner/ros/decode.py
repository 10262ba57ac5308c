"""Messages to the model, checked. Only attributes are read, so a bag's messages will do and ROS is not needed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
import yaml

from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Bound, Cause, Gap, Mode, Plan, Takeover, Target, Verdict
from cav_planner.model.platoon import Ask, PlatoonRequest, PlatoonResponse, Role
from cav_planner.model.road import Fork, Merge, Piece, Road, SolidLine
from cav_planner.model.scene import Feed
from cav_planner.model.trajectory import Action, Segment, Trajectory
from cav_planner.model.vehicles import Kind, Vehicle, Vehicles
from cav_planner.ros.flaws import BadMessageError as BadMessageError
from cav_planner.ros.flaws import Flaw, Note, ignore, screen
from cav_planner.ros.topics import Topic
from cav_planner.ros.view import View

MOST_VEHICLES = 5000
MOST_LANES = 32
FARTHEST = 1e10
"""Metres, and seconds too: a stamp ends at 2e9."""
FASTEST = 1000.0
"""m/s, and m/s² too."""
LARGEST_NOISE = 10.0
"""m, and m/s too. No tracker is this unsure of a vehicle, so such a standard deviation is a placeholder."""
PIECES_MEET_WITHIN = 1e-3

_NEEDED = {
    "x": (-FARTHEST, FARTHEST),
    "y": (-FARTHEST, FARTHEST),
    "v": (-FASTEST, FASTEST),
    "length": (0.0, FASTEST),
    "width": (0.0, FASTEST),
}
_MEASURED = _NEEDED | {"a": (-FASTEST, FASTEST), "vy": (-FASTEST, FASTEST)}
_NOISES = ("x_noise", "y_noise", "v_noise")
_BOUNDS = _MEASURED | {"existence": (-math.inf, math.nextafter(1, 2))} | dict.fromkeys(_NOISES, (-math.inf, math.inf))
"""Each field must lie strictly between its two."""
_LOW, _HIGH = np.array(list(_BOUNDS.values())).T
_IS_NEEDED = np.array([name in _NEEDED for name in _BOUNDS])

Choice = TypeVar("Choice", bound=Enum)
_vehicle_fields: Callable[[Any], Any] = attrgetter(*Vehicle._fields)
_ego_fields: Callable[[Any], Any] = attrgetter(*Vehicle._fields[: Vehicle._fields.index("kind")])
"""Without what a stack says of its reports, which is read only of neighbours."""


class EgoReport(NamedTuple):
    t: float
    vehicle: Vehicle
    batch: int = 0
    announced: int = 0
    """How many radio messages the batch has."""
    command: DriverCommand | None = None
    """That of the vehicle's own stack."""


def seconds(stamp: Any) -> float:
    # Dividing integers rounds once, so a float that was made into a stamp comes back the same.
    return (stamp.sec * 10**9 + stamp.nanosec) / 10**9


def ego_report(message: Any) -> EgoReport:
    vehicle = Vehicle(*_ego_fields(message.vehicle))
    _check_vehicle(vehicle)
    announced = message.feeds + message.requests + message.responses
    given = next(map(command, message.command), None)
    return EgoReport(seconds(message.header.stamp), vehicle, message.batch, announced, given)


def command(message: Any) -> DriverCommand:
    set_speed = math.inf if message.set_speed >= FASTEST else message.set_speed
    one = DriverCommand(message.engaged, set_speed, message.time_gap or None, message.lane_request, message.keep_lane)
    if one.fault:
        raise BadMessageError(one.fault)
    return one


def feed(message: Any, note: Note = ignore) -> Feed:
    """`note` is told of the neighbours and the fields that are left out."""
    if not 0 <= message.position_noise < FASTEST:
        raise BadMessageError(f"position_noise is {message.position_noise}")
    whole_road, neighbours = road(message), vehicles(message.neighbours, note)
    intents = _intents(message.intents, note)
    return Feed(seconds(message.header.stamp), whole_road, neighbours, intents, message.position_noise)


def vehicles(messages: Sequence[Any], note: Note = ignore) -> Vehicles:
    if len(messages) > MOST_VEHICLES:
        raise BadMessageError(f"it has {len(messages)} vehicles, and the limit is {MOST_VEHICLES}")
    return checked(Vehicles.of(map(_vehicle_fields, messages)), note)


def checked(them: Vehicles, note: Note = ignore) -> Vehicles:
    """Without the vehicles that cannot be placed, and with 0 in each optional field that is bad or a placeholder.

    An id may be repeated, as trackers do: the planner tells such vehicles apart by where they are.
    """
    values = np.array([getattr(them, name) for name in _BOUNDS])
    bad = ~((values.T > _LOW) & (values.T < _HIGH))
    kept = screen(lambda row: f"vehicle {them.id[row]}", tuple(_BOUNDS), values.T, bad, _IS_NEEDED, note)
    stated = values[len(_MEASURED) :]
    stated[(stated < 0) | (stated >= LARGEST_NOISE)] = 0.0
    kind = np.where(them.kind < len(Kind), them.kind, Kind.UNKNOWN)
    them = replace(them, kind=kind, **dict(zip(_BOUNDS, values, strict=True)))
    return them if kept.all() else them.take(kept)


def check_size(data: bytes, topic: Topic) -> None:
    if len(data) > topic.largest:
        raise BadMessageError(f"it has {len(data)} bytes, and the limit is {topic.largest}")


def road(message: Any) -> Road:
    pieces = tuple(Piece(one.start, one.end, tuple(one.speed_limits.tolist()), one.grade) for one in message.pieces)
    if not pieces:
        raise BadMessageError("it has no road pieces")
    lanes = len(pieces[0].speed_limits)
    for piece in pieces:
        if not piece.start < piece.end:
            raise BadMessageError(f"a piece runs from {piece.start} to {piece.end}")
        if not 0 < len(piece.speed_limits) == lanes <= MOST_LANES:
            raise BadMessageError(f"every piece needs the same number of speed limits, from 1 to {MOST_LANES}")
        if not all(0 <= limit < FASTEST for limit in piece.speed_limits):
            raise BadMessageError(f"the piece at {piece.start} has the speed limits {piece.speed_limits}")
    for before, after in pairwise(pieces):
        if not abs(after.start - before.end) <= PIECES_MEET_WITHIN:
            raise BadMessageError(f"a piece ends at {before.end}, but the next starts at {after.start}")
    if not 1 <= message.lane_width <= 20:
        raise BadMessageError(f"lane_width is {message.lane_width}")
    destination = _not_nan("destination", message.destination) if message.has_destination else math.inf
    whole = Road(
        pieces,
        message.lane_width,
        destination,
        tuple(message.destination_lanes.tolist()),
        tuple(SolidLine(one.lane, one.side, one.start, one.end) for one in message.solid_lines),
        tuple(Fork(one.x, tuple(one.lanes.tolist())) for one in message.forks),
        tuple(Merge(one.lane, one.side, one.start, one.end, bool(one.gives_way), one.limit) for one in message.merges),
        message.numbering,
    )
    if whole.fault:
        raise BadMessageError(whole.fault)
    return whole


def request(message: Any) -> PlatoonRequest:
    places = _not_nan("merge_x", message.merge_x), _not_nan("hold_x", message.hold_x)
    ask = choice(Ask, "ask", message.ask)
    return PlatoonRequest(seconds(message.header.stamp), message.sender, message.receiver, message.link, ask, *places)


def response(message: Any) -> PlatoonResponse:
    t, split_x = seconds(message.header.stamp), _not_nan("split_x", message.split_x)
    return PlatoonResponse(t, message.sender, message.receiver, message.link, message.accepted, split_x)


def trajectory(messages: Sequence[Any]) -> Trajectory:
    if not messages:
        raise BadMessageError("a trajectory has no segments")
    return Trajectory(tuple(map(_segment, messages)))


def plan(
    motion: Any, status: Any, requests: Sequence[PlatoonRequest] = (), responses: Sequence[PlatoonResponse] = ()
) -> Plan:
    """From a Trajectory and a PlannerStatus of the same stamp."""
    window = _not_nan("commit_start", motion.commit_start), _not_nan("commit_end", motion.commit_end)
    decided = _plan(seconds(motion.header.stamp), trajectory(motion.segments), window, status)
    return replace(decided, requests=tuple(requests), responses=tuple(responses))


def view(message: Any) -> View:
    """Its plan has no committed window, which no display shows."""
    t, ego = seconds(message.header.stamp), Vehicle(*_ego_fields(message.vehicle))
    _check_vehicle(ego)
    believed = next(map(feed, message.believed), None)
    shown = replace(
        _plan(t, trajectory(message.segments), (t, t), message.status),
        tracks=believed.vehicles if believed else Vehicles.of(),
        doubts=tuple(vehicles(message.doubts).rows()),
    )
    return View(ego, believed.road if believed else None, shown)


def indicator(status: Any) -> int:
    if abs(status.indicator) > 1:
        raise BadMessageError(f"indicator is {status.indicator}")
    return status.indicator


def settings(message: Any) -> dict[str, Any]:
    """Dotted names and plain values, from planner_settings."""
    return settings_in(message.data)


def settings_in(text: str) -> dict[str, Any]:
    try:
        values = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise BadMessageError("it is not valid YAML") from error
    if not isinstance(values, dict):
        raise BadMessageError("it holds no settings")
    return values


def _plan(t: float, motion: Trajectory, committed: tuple[float, float], status: Any) -> Plan:
    return Plan(
        t=t,
        trajectory=motion,
        commit_start=committed[0],
        commit_end=committed[1],
        mode=choice(Mode, "mode", status.mode),
        reason=status.reason,
        target=Target(status.target_lane, status.target_in_platoon),
        role=choice(Role, "role", status.role),
        platoon_leader=next(map(int, status.platoon_leader), None),
        platoon_follower=next(map(int, status.platoon_follower), None),
        verdicts=tuple(map(_verdict, status.targets)),
        gap=next(map(_gap, status.gap), None),
        bound=_bound(status),
        announced_for=next(map(_announced_for, status.announced_for), None),
        indicator=indicator(status),
        hazard_lights=status.hazard_lights,
        takeover=choice(Takeover, "takeover", status.takeover) if status.takeover else None,
        command=command(status.command),
    )


def _gap(message: Any) -> Gap:
    if not -FARTHEST < message.start <= message.end < FARTHEST:
        raise BadMessageError(f"the gap runs from {message.start} to {message.end}")
    return Gap(message.lane, message.start, message.end)


def _bound(status: Any) -> Bound:
    if not status.bound:  # as in the bags of earlier releases
        return Bound()
    return Bound(choice(Cause, "bound", status.bound), next(map(int, status.bound_vehicle), None))


def _announced_for(value: float) -> float:
    if not 0 <= value < FARTHEST:
        raise BadMessageError(f"announced_for is {value}")
    return float(value)


def _verdict(message: Any) -> Verdict:
    candidate = trajectory(message.segments) if message.segments else None
    return Verdict(Target(message.lane, message.in_platoon), message.cost, message.reason, candidate)


def _segment(message: Any) -> Segment:
    x, y = tuple(message.x.tolist()), tuple(message.y.tolist())
    if not (abs(message.start) < FARTHEST and message.duration >= 0 and sum(map(abs, x + y)) < FARTHEST**3):
        raise BadMessageError(f"the segment at {message.start} s has a negative duration or is not finite")
    return Segment(choice(Action, "action", message.action), message.start, message.duration, x, y)


def _intents(messages: Sequence[Any], note: Note) -> dict[int, Trajectory]:
    """A neighbour whose intent is bad is predicted as any other."""
    intents, causes = {}, []
    for intent in messages:
        try:
            intents[intent.vehicle] = trajectory(intent.segments)
        except BadMessageError as error:
            causes.append(f"vehicle {intent.vehicle} has a bad intent: {error}")
    if causes:
        note(Flaw(causes[0], fields=len(causes)))
    return intents


def _check_vehicle(vehicle: Vehicle) -> None:
    for name, (low, high) in _MEASURED.items():
        if not low < (value := getattr(vehicle, name)) < high:
            raise BadMessageError(f"vehicle {vehicle.id} has {name} = {value}")


def _not_nan(name: str, value: float) -> float:
    if np.isnan(value):
        raise BadMessageError(f"{name} is nan")
    return value


def choice(kind: type[Choice], name: str, text: str) -> Choice:
    try:
        return kind(text)
    except ValueError:
        raise BadMessageError(f"{name} is {text[:40]!r}, not one of {', '.join(one.value for one in kind)}") from None
