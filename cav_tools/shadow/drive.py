"""The second pass through a bag: its messages go through the bridge's own code, and each scene to the planners."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cav_planner.frames.localiser import LostError
from cav_planner.model.errors import InputError
from cav_planner.model.road import Road
from cav_planner.model.settings import Settings
from cav_planner.ros import topics
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.scenes import ObjectList, SceneBuilder, leading_stamp
from cav_planner.ros.decode import BadMessageError
from cav_planner.ros.flaws import Flaw
from cav_tools.bags.storage import Bag, Progress, Record, Stream, stream_bag
from cav_tools.shadow.opinions import Observer, Opinion
from cav_tools.shadow.rehearsal import Rehearsal
from cav_tools.shadow.sensors import SensorMeter
from cav_tools.shadow.survey import Survey, Unpacker

MOST_NOTES = 10
"""On the route, since a drive through a town would fill a page with them."""


class ShadowDrive:
    def __init__(self, survey: Survey, settings: Settings) -> None:
        self.survey, self.settings = survey, settings
        self.opinions: list[Opinion] = []
        self.rehearsed_speeds: list[float] = []
        self.sensors, self.rehearsal = SensorMeter(), Rehearsal(settings)
        self.is_complete = False
        self._said: dict[str, None] = {}
        drop_list, drop_line = (partial(self._leave_out, what) for what in ("object lists", "centre lines"))
        self.scenes = SceneBuilder(survey.bridge, drop_list, self._note, drop_line, self._hear)
        if (on_map := self.scenes.on_map) and not on_map.is_reading and on_map.fault:
            raise InputError(on_map.fault)
        self._observer, self._unpack = Observer(settings), Unpacker(survey.bag)
        self._legs = {leg.begins: leg for leg in survey.legs}
        self._odometry_messages = 0
        self._left_out: Counter[str] = Counter()
        self._causes: dict[str, str] = {}

    @property
    def notes(self) -> list[str]:
        counted = self._left_out.items()
        left_out = [f"Left out {count} of the {what}, the first since {self._causes[what]}." for what, count in counted]
        warnings = self.sensors.tracks.warnings(self.survey.bridge.object_velocity)
        return [*warnings, *self.survey.notes, *self._said, *left_out]

    def run(self, progress: Progress, interrupted: Callable[[], bool]) -> None:
        for record in stream_bag(Bag(self.survey.bag.path), lambda stream: bool(self._handler(stream)), progress):
            if interrupted():
                return
            try:
                if handle := self._handler(record.stream):
                    handle(record)
            except BadMessageError as error:
                self._leave_out(f"messages on {record.stream.topic}", error)
            self._plan_if_due()
        self.is_complete = True
        if not self.opinions:
            raise InputError("\n".join([f"{self.survey.bag.path}: no plan could be made.", *self.notes]))

    def _handler(self, stream: Stream) -> Callable[[Record], None] | None:
        survey = self.survey
        if stream == survey.odometry:
            return self._on_odometry
        if stream == survey.objects:
            return self._on_objects
        if stream == survey.centre_line:
            return lambda record: self.scenes.add_centre_line(record.data)
        if stream.type == topics.TF_STATIC.type and stream.topic.endswith(survey.bridge.tf_static_topic):
            return lambda record: self.scenes.add_static_transforms(self._unpack(record))
        return None

    def _on_odometry(self, record: Record) -> None:
        self._odometry_messages += 1
        if leg := self._legs.get(self._odometry_messages):
            try:
                self.scenes.follow(leg.line())
            except InputError as error:
                self._leave_out("legs of the drive", error)
        message = self._unpack(record)
        fix, before = perception.fix(message), self.scenes.odometer.fix
        if before and before.t and not fix.t:
            raise BadMessageError("its stamp is unset")
        self.scenes.add_odometry(message)
        self.sensors.add_odometry(fix, record.logged)

    def _on_objects(self, record: Record) -> None:
        t = leading_stamp(record.data)
        self.sensors.add_list(t, record.logged)
        self.scenes.add_objects(ObjectList(t, self.survey.bridge.objects_type, partial(self._unpack, record)))

    def _plan_if_due(self) -> None:
        try:
            scene = self.scenes.take()
        except LostError as error:
            self._leave_out("cycles", error)
            return
        except AttributeError as error:
            kind = self.survey.objects and self.survey.objects.type
            raise InputError(f"{self.survey.bag.path}: its {kind} has no field {error.name}") from error
        if scene is None:
            return
        if not self.scenes.on_map:
            limit = self.survey.bridge.road.speed_limit
            scene = replace(scene, feeds=tuple(replace(one, road=_going_on(one.road, limit)) for one in scene.feeds))
        if (opinion := self._observer.opinion(scene)) is None:
            self._leave_out("cycles", "no objects had come yet")
            return
        self.opinions.append(opinion)
        self.rehearsed_speeds.append(self.rehearsal.step(scene))
        for feed in scene.feeds:
            self.sensors.tracks.add(feed, scene.ego)

    def _hear(self, text: str, is_fault: bool) -> None:
        """Of the map and the route. A bad goal is refused at the start, where the user has given it."""
        if is_fault and self.survey.bridge.goal and not self.opinions:
            raise InputError(text.removesuffix("; following the main road"))
        if len(self._said) < MOST_NOTES:
            self._said[f"{text}."] = None

    def _note(self, flaw: Flaw) -> None:
        self._leave_out("objects" if flaw.objects else "objects' fields", flaw.cause, flaw.objects + flaw.fields)

    def _leave_out(self, what: str, cause: object, count: int = 1) -> None:
        self._left_out[what] += count
        self._causes.setdefault(what, str(cause))


def _going_on(road: Road, limit: float) -> Road:
    """The bridge closes the road where its centre line ends. The driver's went on, so that is no cause to brake."""
    *before, last = road.pieces
    if any(last.speed_limits):
        return road
    return replace(road, pieces=(*before, replace(last, speed_limits=(limit,) * road.lanes)))
