"""A first pass through a bag, which finds the topics to plan from and the road that was driven."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cav_planner.model.errors import InputError
from cav_planner.ros import topics
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.settings import OBJECT_TYPES, BridgeSettings, ObjectSource
from cav_planner.ros.decode import BadMessageError
from cav_tools.bags.definitions import UNREADABLE, any_unpacker
from cav_tools.bags.storage import Bag, Progress, Record, Stream, stream_bag
from cav_tools.shadow.recorded_road import Leg, RecordedRoad
from cav_tools.shadow.settings import ShadowSettings

SOURCES = {kind: source for source, kind in OBJECT_TYPES.items()}
USUAL_NAMES = ("/odometry", "/kinematic_state", "/objects")
LIMITS = (5, 70)
"""m/s between which a speed limit is taken from the drive."""


class Unpacker:
    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._by_type: dict[str, Callable[[bytes], Any]] = {}

    def __call__(self, record: Record) -> Any:
        kind = record.stream.type
        if kind not in self._by_type:
            self._by_type[kind] = any_unpacker(self._bag, kind)
        try:
            return self._by_type[kind](record.data)
        except UNREADABLE as error:
            raise BadMessageError(f"it cannot be unpacked as {kind}") from error


@dataclass(frozen=True)
class Survey:
    bag: Bag
    bridge: BridgeSettings
    """With what the bag shows in place of what was not given."""
    odometry: Stream
    objects: Stream | None
    centre_line: Stream | None
    legs: list[Leg]
    """Empty if a centre line or a map is given."""
    notes: list[str]


def survey(path: Path, settings: ShadowSettings, given: Container[str], progress: Progress) -> Survey:
    """`given` names the settings that the user has set."""
    bag, notes = Bag(path), list[str]()
    roads, frames = _driven(bag, progress)
    present = [stream for stream, count in bag.counts.items() if count]
    if not roads:
        problem = "none can be read" if any(one.type == topics.ODOMETRY.type for one in present) else "there is none"
        lines = [f"{path}: shadow mode needs {topics.ODOMETRY.type}, and {problem}. The bag holds:", bag.listing()]
        raise InputError("\n".join(lines + bag.notes))

    def choose(name: str, candidates: list[Stream], rank: Callable[[Stream], object]) -> Stream:
        wanted = getattr(settings, name)
        if wanted != getattr(BridgeSettings, name):
            if named := [one for one in candidates if _is_named(one, wanted)]:
                return named[0]
            listed = ", ".join(one.topic for one in candidates)
            raise InputError(f"{path}: {name} is {wanted}, but the topics that would do are {listed}")
        best = max(candidates, key=lambda one: (rank(one), one.topic.endswith(USUAL_NAMES), bag.counts[one]))
        if others := ", ".join(one.topic for one in candidates if one != best):
            notes.append(f"Read {best.topic} and not {others}; --set {name}=NAME chooses another.")
        return best

    odometry = choose("odometry_topic", [*roads], lambda one: frames[one] == perception.frame(settings.map_frame))
    bridge = settings.for_planner(settings)
    if "map_frame" not in given:
        bridge = replace(bridge, map_frame=frames[odometry])
    if "road.speed_limit" not in given and not settings.map:
        limit = min(max(math.ceil(roads[odometry].top_speed), LIMITS[0]), LIMITS[1])
        bridge = replace(bridge, road=replace(bridge.road, speed_limit=float(limit)))
        notes.append(
            f"The speed limit is the drive's top speed, {limit} m/s; --set road.speed_limit=V gives the true one."
        )

    lists = [one for one in present if one.type in SOURCES and settings.objects_type in ("auto", SOURCES[one.type])]
    # Of CARLA's two lists, the one without the vehicle itself lies under its name.
    objects = choose("objects_topic", lists, lambda one: _kinship(one, odometry)) if lists else None
    bridge = replace(bridge, objects_type=SOURCES[objects.type] if objects else ObjectSource.EMPTY_ROAD)
    if objects is None:
        notes.append(_no_objects(settings.objects_type))

    line = None if settings.map else _centre_line(present, settings, given, notes)
    legs = [] if line or settings.centre_line or settings.map else roads[odometry].legs
    return Survey(bag, bridge, odometry, objects, line, legs, bag.notes + notes)


def _driven(bag: Bag, progress: Progress) -> tuple[dict[Stream, RecordedRoad], dict[Stream, str]]:
    """The road and the frame of each odometry topic. The second pass counts the messages that are bad."""
    roads: dict[Stream, RecordedRoad] = defaultdict(RecordedRoad)
    frames, numbers, unpack = dict[Stream, str](), Counter[Stream](), Unpacker(bag)
    for record in stream_bag(bag, lambda stream: stream.type == topics.ODOMETRY.type, progress):
        numbers[record.stream] += 1
        with suppress(BadMessageError):
            message = unpack(record)
            fix, frame = perception.fix(message), perception.frame(message.header.frame_id)
            is_stamped = fix.t or record.stream not in roads
            if is_stamped and frames.setdefault(record.stream, frame) == frame:
                roads[record.stream].add(numbers[record.stream], fix, message.pose.pose.position.z)
    return roads, frames


def _centre_line(
    present: list[Stream], settings: ShadowSettings, given: Container[str], notes: list[str]
) -> Stream | None:
    """Only if it is asked for, since a line is of no use without the lanes that go with it."""
    name = settings.centre_line_topic
    line = next((one for one in present if one.type == topics.CENTRE_LINE.type and _is_named(one, name)), None)
    if settings.centre_line or (line and "centre_line_topic" in given):
        return None if settings.centre_line else line
    if line:
        notes.append(f"The bag has a centre line; to use it, --set centre_line_topic={line.topic} and road.lanes.")
    elif "centre_line_topic" in given and name != topics.CENTRE_LINE.name:
        notes.append(f"The bag has no {topics.CENTRE_LINE.type} on {name}, so the road is the recorded drive.")
    return None


def _no_objects(wanted: ObjectSource) -> str:
    if wanted in (ObjectSource.EMPTY_ROAD, ObjectSource.V2X):
        return f"No objects are read, since objects_type is {wanted.value}, so the plans are for an empty road."
    kinds = [OBJECT_TYPES[wanted]] if wanted in OBJECT_TYPES else SOURCES
    return f"The bag has no objects, so the plans are for an empty road. Looked for {', '.join(kinds)}."


def _is_named(stream: Stream, name: str) -> bool:
    """A relative name may lie in any namespace."""
    topic = "/" + stream.topic.lstrip("/")
    return topic == name or (not name.startswith("/") and topic.endswith(f"/{name}"))


def _kinship(objects: Stream, odometry: Stream) -> tuple[bool, bool]:
    is_beside = objects.topic.rpartition("/")[0] == odometry.topic.rpartition("/")[0]
    return is_beside, SOURCES[objects.type] is not ObjectSource.PREDICTED  # tracks come sooner
