"""Finds the planned vehicles in a bag, and unpacks each one's messages."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from cav_planner.model.command import DriverCommand
from cav_planner.model.errors import InputError
from cav_planner.ros import decode, topics
from cav_planner.ros.decode import BadMessageError, EgoReport
from cav_planner.ros.flaws import Flaw
from cav_planner.ros.inbox import Radio
from cav_planner.ros.topics import Topic
from cav_tools.bags.definitions import UNREADABLE, unpacker
from cav_tools.bags.storage import Bag, Stream, read_bag

T = TypeVar("T")

PLATOON: dict[Topic, Callable[[Any], Radio]] = {
    topics.PLATOON_REQUEST: decode.request,
    topics.PLATOON_RESPONSE: decode.response,
}
OURS = (
    topics.EGO_STATE,
    topics.TRAFFIC_FEED,
    *PLATOON,
    topics.TRAJECTORY,
    topics.PLANNER_STATUS,
    topics.DRIVER_COMMAND,
)


@dataclass(frozen=True, slots=True)
class Placed(Generic[T]):
    position: int
    """In the bag. A stamp is not enough, since time can jump back."""
    value: T


class Heard(NamedTuple):
    batch: int
    message: Radio


@dataclass
class Drive:
    """One planner's inputs and outputs. Inputs that a planner node drops are left out."""

    namespace: str
    egos: list[Placed[EgoReport]] = field(default_factory=list)
    radio: list[Placed[Heard]] = field(default_factory=list)
    trajectories: list[Placed[Any]] = field(default_factory=list)
    statuses: list[Placed[Any]] = field(default_factory=list)
    settings: list[Placed[dict[str, Any]]] = field(default_factory=list)
    commands: list[Placed[DriverCommand]] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)

    def settings_at(self, position: int = 0) -> dict[str, Any]:
        """The latest before a position. Latched messages can be recorded late, so the first also holds before it."""
        earlier = [entry for entry in self.settings if entry.position < position] or self.settings[:1]
        return earlier[-1].value if earlier else {}

    def command_at(self, position: int) -> DriverCommand | None:
        """The latest on driver_command before a position."""
        count = bisect_left(self.commands, position, key=lambda entry: entry.position)
        return self.commands[count - 1].value if count else None

    def add(self, topic: Topic, position: int, message: Any) -> None:
        if topic == topics.EGO_STATE:
            self.egos.append(Placed(position, decode.ego_report(message)))
        elif topic == topics.TRAFFIC_FEED:
            self.radio.append(Placed(position, Heard(message.batch, decode.feed(message, self.flaws.append))))
        elif topic in PLATOON:
            self.radio.append(Placed(position, Heard(message.batch, PLATOON[topic](message))))
        elif topic == topics.DRIVER_COMMAND:
            self.commands.append(Placed(position, decode.command(message)))
        elif topic == topics.TRAJECTORY:
            self.trajectories.append(Placed(position, message))
        elif topic == topics.PLANNER_STATUS:
            if message.new_settings:  # they hold for this cycle, wherever planner_settings was recorded
                self.settings.append(Placed(position - 1, decode.settings_in(message.new_settings)))
            self.statuses.append(Placed(position, message))
        else:
            self.settings.append(Placed(position, decode.settings(message)))


def read_drives(path: Path, namespace: str = "") -> tuple[list[Drive], list[str]]:
    """The drives in one namespace or in all, and what the user should be told."""
    bag = read_bag(path, _is_ours)
    present = [stream for stream, count in bag.counts.items() if count and _is_ours(stream)]
    spaces = sorted({_namespace(stream) for stream in present if stream.type == topics.EGO_STATE.type})
    if not spaces:
        wanted = f"{topics.EGO_STATE.name} ({topics.EGO_STATE.type})"
        raise InputError("\n".join([f"{path}: no {wanted} to plan from. The bag holds:", bag.listing(), *bag.notes]))
    chosen = ["/" + namespace.strip("/")] if namespace else spaces
    if not set(chosen) <= set(spaces):
        raise InputError(f"{path}: no planner in {chosen[0]}; there is one in {', '.join(spaces)}")
    return [_unpack(bag, space, _streams(present, space, len(spaces) == 1)) for space in chosen], bag.notes


def _is_ours(stream: Stream) -> bool:
    if stream.type == topics.PLANNER_SETTINGS.type:
        return stream.topic.rpartition("/")[2] == topics.PLANNER_SETTINGS.name
    return any(stream.type == topic.type for topic in OURS)


def _namespace(stream: Stream) -> str:
    return "/" + stream.topic.rpartition("/")[0].strip("/")


def _streams(present: list[Stream], namespace: str, is_alone: bool) -> dict[Stream, Topic]:
    """By type, since a topic may have been remapped."""
    found = {}
    for topic in (*OURS, topics.PLANNER_SETTINGS):
        typed = [stream for stream in present if stream.type == topic.type]
        beside = [stream for stream in typed if _namespace(stream) == namespace]
        named = [stream for stream in beside if stream.topic.rpartition("/")[2] == topic.name]
        if candidates := named or beside or (typed if is_alone else []):
            found[candidates[0]] = topic
    return found


def _unpack(bag: Bag, namespace: str, streams: dict[Stream, Topic]) -> Drive:
    drive, dropped = Drive(namespace), []
    unpack = {stream: unpacker(bag, stream.type) for stream in streams}
    for position, (stream, data, _) in enumerate(bag.records):
        if stream in streams:
            try:
                drive.add(streams[stream], position, unpack[stream](data))
            except (BadMessageError, *UNREADABLE) as error:
                dropped.append(f"{stream.topic}: {error}")
    if not drive.egos:
        raise InputError(f"{bag.path}: no state of the vehicle can be used; {next(iter(dropped), 'all are empty')}")
    if dropped:
        bag.notes.append(f"Left out {len(dropped)} bad messages, the first on {dropped[0]}")
    if drive.flaws:
        count = sum(flaw.objects + flaw.fields for flaw in drive.flaws)
        bag.notes.append(f"Left out {count} bad neighbours or fields of theirs, the first since {drive.flaws[0].cause}")
    return drive
