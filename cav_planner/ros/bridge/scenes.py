"""Makes the planner's scenes from odometry and object lists. Free of ROS and of wall time, so a bag can drive it."""

import struct
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cav_planner.frames.carriageway import Carriageway
from cav_planner.frames.centre_line import CentreLine
from cav_planner.frames.jobs import Runner, at_once
from cav_planner.frames.line_file import read_centre_line
from cav_planner.frames.localiser import Body, Localiser
from cav_planner.frames.mounts import Mounts, on_map
from cav_planner.frames.spots import Boxes
from cav_planner.maps.frame import RouteFrame
from cav_planner.maps.localiser import MapLocaliser, Say
from cav_planner.maps.navigator import Pose
from cav_planner.model.errors import InputError
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros import decode
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.centre_lines import CentreLines
from cav_planner.ros.bridge.footprints import Footprints, along_the_road
from cav_planner.ros.bridge.settings import BridgeSettings, ObjectSource, ObjectVelocity
from cav_planner.ros.decode import BadMessageError
from cav_planner.ros.flaws import Note, ignore
from cav_planner.ros.inbox import is_on_schedule

FIRST_WAIT = 0.4
"""Seconds that the first object list is given to come, since a first scene without one would begin a stop."""
LARGEST_LEAD = 1.0
"""Seconds. A list that is further ahead of the odometry is on another clock, or from before time jumped back."""
MOST_LISTS = 100
"""Bounds the memory while no odometry comes, and holds LARGEST_LEAD of lists at 100 Hz."""
CLOSEST_LISTS = 0.03
"""Seconds between two lists of a scene. At 10 Hz they stay further apart despite jitter, and closer ones add little."""
LONGEST_BACKLOG = 0.3
"""Seconds beyond the period for which a scene reaches back from its newest list, since lists can come in a burst."""
ENOUGH_OBJECTS = 500
"""In a scene's lists together. Without a bound, a bridge that falls behind would get more to do, and fall further."""


class ObjectList(NamedTuple):
    """Lists are slow to unpack, so only those that a scene uses are."""

    t: float
    source: ObjectSource
    unpack: Callable[[], Any]


def leading_stamp(data: bytes) -> float:
    """Of a serialised message that starts with a header."""
    try:
        (is_little_endian,) = struct.unpack_from("x?", data)
        sec, nanosec = struct.unpack_from("<4xiI" if is_little_endian else ">4xiI", data)
    except struct.error as error:
        raise BadMessageError("it has no header") from error
    return (sec * 10**9 + nanosec) / 10**9


class SceneBuilder:
    """Give it each message as it comes, then call `take`. Only attributes are read, so a bag's messages will do.

    The `add_` methods raise BadMessageError for a message that cannot be used.
    """

    def __init__(
        self,
        settings: BridgeSettings,
        drop_list: Callable[[BadMessageError], None],
        note: Note = ignore,
        drop_line: Callable[[BadMessageError], None] | None = None,
        say: Say = lambda _text, _is_fault: None,
        run: Runner = at_once,
    ) -> None:
        """`drop_list` is told of each list that turns out to be bad, and `note` of bad objects in the others.

        `drop_line` is told of a bad centre line, and `say` how the map and the route fare. `run` does the long work.
        """
        self.height = 0.0
        """Of the vehicle on the map."""
        self.why_unmounted = "/tf_static does not join the two"
        """Said of a list in a frame that is not known to be fixed to the vehicle's."""
        self._settings, self._drop_list, self._note = settings, drop_list, note
        body = Body(settings.length, settings.width, settings.front_offset)
        self.on_map = _on_map(settings, body, run, say)
        self._on_line = Localiser(settings.road, body)
        self._lines = CentreLines(self._on_line, settings.map_frame, run, drop_line or drop_list)
        self._localiser = self.on_map or self._on_line
        self.odometer = self._localiser.odometer
        self._mounts, self.vehicle_frame = Mounts(), ""
        self._lists: deque[ObjectList] = deque(maxlen=MOST_LISTS)
        self._is_due = self._is_starting = False
        self._last_cycle = 0.0
        self._roads: deque[tuple[float, Carriageway | RouteFrame]] = deque(maxlen=2)
        """The last two, each with the time of its first scene."""
        if settings.centre_line:
            self.follow(read_centre_line(Path(settings.centre_line).expanduser()))

    @property
    def carriageway(self) -> Carriageway | RouteFrame | None:
        return self._localiser.carriageway

    def carriageway_at(self, t: float) -> Carriageway | RouteFrame | None:
        """The one on which a plan was made. A new route may have given the lanes other numbers since."""
        is_older = len(self._roads) > 1 and self._roads[0][0] - INSTANT < t < self._roads[1][0] - INSTANT
        return self._roads[0][1] if is_older else self.carriageway

    def follow(self, line: CentreLine) -> None:
        self._on_line.follow(line)

    def add_centre_line(self, data: bytes) -> None:
        """A serialised nav_msgs/Path."""
        self._lines.add(data)

    def add_goal(self, stamped: Any) -> None:
        if self.on_map is None:
            raise BadMessageError("a goal needs a map; set the parameter map")
        perception.check_frame(stamped, self._settings.map_frame)
        self.on_map.head_for(perception.goal(stamped))

    def add_static_transforms(self, message: Any) -> None:
        for one in message.transforms:
            parent, child = perception.frame(one.header.frame_id), perception.frame(one.child_frame_id)
            self._mounts.add(parent, child, perception.matrix(one.transform, child))

    def add_odometry(self, odometry: Any) -> None:
        perception.check_frame(odometry, self._settings.map_frame)
        fix, before, outliers = perception.fix(odometry), self.odometer.fix, self.odometer.outliers
        self.odometer.add(fix)
        if self.odometer.outliers == outliers:
            self.height, self.vehicle_frame = odometry.pose.pose.position.z, perception.frame(odometry.child_frame_id)
        if before is None or fix.t < self._last_cycle:
            self._last_cycle, self._is_due, self._is_starting = fix.t, False, True
        elif fix.t > self._last_cycle:
            wait = FIRST_WAIT if self._is_starting else self._settings.period
            self._is_due |= is_on_schedule(fix.t, fix.t - before.t, self._last_cycle + wait)

    def add_objects(self, listed: ObjectList) -> None:
        self._lists.append(listed)

    def take(self) -> Scene | None:
        """The scene at the newest odometry, once a period. Raises LostError in its place."""
        fix, source = self.odometer.fix, self._settings.objects_type
        self._lines.catch_up()
        if (self.on_map and self.on_map.is_reading) or fix is None:
            return None
        needs_no_list = source in (ObjectSource.EMPTY_ROAD, ObjectSource.V2X)
        is_informed = needs_no_list or any(one.t <= fix.t + INSTANT for one in self._lists)
        if not (self._is_due or (self._is_starting and is_informed)):
            return None
        self._last_cycle, self._is_due, self._is_starting = fix.t, False, False
        number = self._settings.vehicle_id
        ego = self.on_map.ego(number, self.height) if self.on_map else self._on_line.ego(number)
        if (road := self.carriageway) and not (self._roads and self._roads[-1][1] is road):
            self._roads.append((fix.t, road))
        if source is ObjectSource.V2X:
            return Scene(fix.t, ego._replace(platoon_enabled=True))
        return Scene(fix.t, ego, self._feeds(fix.t, ego))

    def _feeds(self, t: float, ego: Vehicle) -> tuple[Feed, ...]:
        """Oldest first. Each keeps the objects' own stamp, and the planner carries them forward to the vehicle's."""
        if self._settings.objects_type is ObjectSource.EMPTY_ROAD:
            nothing, _ = perception.boxes([], ObjectSource.EMPTY_ROAD)
            return (self._localiser.feed(t, nothing, ego),)
        feeds: list[Feed] = []
        objects = 0
        for listed in self._take_lists(t):
            try:
                message = listed.unpack()
                objects += len(message.objects)
                feed = self._localiser.feed(listed.t, self._fitted(*self._boxes(listed, message), ego), ego)
                feeds.append(replace(feed, vehicles=decode.checked(feed.vehicles, self._note)))
            except BadMessageError as error:
                self._drop_list(error)
            if objects >= ENOUGH_OBJECTS:
                break
        return tuple(reversed(feeds))

    def _take_lists(self, t: float) -> list[ObjectList]:
        """Those that were measured up to t, newest first. With jitter, a cycle gets none and the next one two."""
        lists, reach = self._lists, self._settings.period + LONGEST_BACKLOG
        self._lists = deque((one for one in lists if INSTANT < one.t - t <= LARGEST_LEAD), maxlen=MOST_LISTS)
        taken: list[ObjectList] = []
        for one in sorted((one for one in lists if one.t <= t + INSTANT), key=lambda one: -one.t):
            if not taken or taken[0].t - reach <= one.t <= taken[-1].t - CLOSEST_LISTS:
                taken.append(one)
        if lists and not (taken or self._lists):
            lead = min(one.t for one in lists) - t
            self._drop_list(BadMessageError(f"its stamp is {lead:.1f} s ahead of the odometry's"))
        return taken

    def _fitted(self, boxes: Boxes, footprints: Footprints, ego: Vehicle) -> Boxes:
        return along_the_road(boxes, footprints, self._localiser.headings(boxes, ego)) if footprints else boxes

    def _boxes(self, listed: ObjectList, message: Any) -> tuple[Boxes, Footprints]:
        settings = self._settings
        objects = perception.obstacles(message.objects, listed.source, settings.least_existence)
        frame = perception.frame(message.header.frame_id)
        if frame == perception.frame(settings.map_frame):
            return perception.boxes(objects, listed.source, settings.object_array_twist, note=self._note)
        mount = self._mounts.between(frame, self.vehicle_frame) if self.vehicle_frame else None
        if mount is None:
            vehicles = f"the vehicle's is {self.vehicle_frame!r}, and {self.why_unmounted}"
            cause = vehicles if self.vehicle_frame else "the odometry names no child frame"
            raise BadMessageError(f"it is in the frame {frame!r}, but map_frame is {settings.map_frame!r}; {cause}")
        motion = self.odometer.motion(listed.t)
        if motion is None:
            raise BadMessageError(f"it is in the frame {frame!r}, and older than the odometry that is kept")
        seen, footprints = perception.boxes(objects, listed.source, settings.object_array_twist, mount, self._note)
        return on_map(seen, motion, settings.object_velocity is ObjectVelocity.RELATIVE), footprints


def _on_map(settings: BridgeSettings, body: Body, run: Runner, say: Say) -> MapLocaliser | None:
    if settings.goal and not settings.map:
        raise InputError("goal is a place on a map; name one with map")
    if settings.map and settings.centre_line:
        raise InputError("map and centre_line both give the road; leave one out")
    goal = Pose.parse(settings.goal, "goal") if settings.goal else None
    return MapLocaliser(Path(settings.map).expanduser(), goal, settings.road, body, run, say) if settings.map else None
