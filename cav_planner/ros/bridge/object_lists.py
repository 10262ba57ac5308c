"""The bridge's subscription to the objects, whichever type they come in."""

import struct
from collections import deque
from typing import NamedTuple

from rclpy.node import Node

from cav_planner.frames.carriageway import Boxes
from cav_planner.model.errors import InputError
from cav_planner.model.trajectory import INSTANT
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.settings import OBJECT_TYPES, BridgeSettings, ObjectSource
from cav_planner.ros.decode import BadMessageError
from cav_planner.ros.endpoints import Inputs, Warn, unpack
from cav_planner.ros.stamps import check_stamp
from cav_planner.ros.topics import Topic

TOPIC = "objects"
LARGEST_LIST = 8_000_000
"""Bytes. PredictedObjects carries many paths."""
KEPT = 20


class Sighting(NamedTuple):
    t: float
    boxes: Boxes


class _Packed(NamedTuple):
    t: float
    data: bytes


class ObjectLists:
    """Lists come several times a period and are slow to unpack, so only the one that a cycle uses is."""

    def __init__(self, node: Node, settings: BridgeSettings, inputs: Inputs, warn: Warn) -> None:
        self._node, self._settings, self._inputs, self._warn = node, settings, inputs, warn
        self._source = settings.objects_type
        self._lists: deque[_Packed] = deque(maxlen=KEPT)
        self._newest = 0.0
        self.name = node.resolve_topic_name(TOPIC)
        if self._source in OBJECT_TYPES:
            self._subscribe(self._source)

    def detect_type(self) -> None:
        """Subscribe once somebody publishes the topic."""
        if self._source is not ObjectSource.AUTO:
            return
        sources = {name: source for source, name in OBJECT_TYPES.items()}
        for publisher in self._node.get_publishers_info_by_topic(self.name):
            try:
                if publisher.topic_type not in sources:
                    raise InputError(f"{publisher.topic_type} is not one of {', '.join(sources)}")
                self._subscribe(sources[publisher.topic_type])
            except InputError as error:
                self._warn(self.name, f"Cannot read {self.name}: {error}")
            else:
                return

    def has_news(self, t: float) -> bool:
        needs_none = self._source in (ObjectSource.EMPTY_ROAD, ObjectSource.V2X)
        return needs_none or any(one.t <= t + INSTANT for one in self._lists)

    def take(self, t: float) -> Sighting | None:
        """The newest list measured up to t that has not been taken. Raises BadMessageError."""
        if self._source is ObjectSource.EMPTY_ROAD:
            return Sighting(t, perception.boxes([], self._source))
        newest = max((one for one in self._lists if one.t <= t + INSTANT), default=None)
        self._lists = deque((one for one in self._lists if one.t > t + INSTANT), maxlen=KEPT)
        if newest is None:
            if self._lists and (lead := min(one.t for one in self._lists) - t) > 1:
                raise BadMessageError(f"its stamp is {lead:.1f} s ahead of the odometry's")
            return None
        message = unpack(newest.data, _topic(self._source))
        perception.check_frame(message, self._settings.map_frame)
        return Sighting(newest.t, perception.boxes(message.objects, self._source, self._settings.object_array_twist))

    def _subscribe(self, source: ObjectSource) -> None:
        # Best effort hears publishers of either kind.
        self._inputs.listen_raw(_topic(source), self._keep, reliable=False)
        self._source = source

    def _keep(self, data: bytes) -> None:
        t = _leading_stamp(data)
        check_stamp(self._node, t, self._newest)
        self._newest = t
        self._lists.append(_Packed(t, data))


def _topic(source: ObjectSource) -> Topic:
    return Topic(TOPIC, OBJECT_TYPES[source], depth=5, largest=LARGEST_LIST)


def _leading_stamp(data: bytes) -> float:
    """Of a serialised message that starts with a header."""
    try:
        (is_little_endian,) = struct.unpack_from("x?", data)
        sec, nanosec = struct.unpack_from("<4xiI" if is_little_endian else ">4xiI", data)
    except struct.error as error:
        raise BadMessageError("it has no header") from error
    return (sec * 10**9 + nanosec) / 10**9
