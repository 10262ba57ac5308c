"""Puts a drive's messages back together into the cycles that its planner ran."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any, Generic, NamedTuple, TypeVar

from cav_planner.model.plan import Mode, Plan, Target
from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse
from cav_planner.model.scene import Feed, Scene
from cav_planner.model.trajectory import INSTANT
from cav_planner.ros import decode
from cav_planner.ros.commands import together
from cav_planner.ros.decode import EgoReport
from cav_planner.ros.inbox import Radio, is_on_schedule, scene_of
from cav_tools.bags.drives import Drive, Placed

T = TypeVar("T")


class RecordedCycle(NamedTuple):
    position: int
    scene: Scene
    plan: Plan | None
    number: int | None = None
    """0 for a planner's first cycle. None without planner_status, when only the plan's motion is known."""
    memory: str = ""
    """The recorded planner's, after the cycle."""
    has_new_settings: bool = False
    has_signals: bool = False
    """Whether the plan has its bound, its announcement and what the driver is shown, as earlier releases' do not."""


def recorded_cycles(drive: Drive, period: float) -> list[RecordedCycle]:
    return list(_as_reported(drive)) if drive.statuses else _as_inferred(drive, period)


def usual_interval(cycles: Sequence[RecordedCycle], period: float) -> float:
    """Seconds between cycles. That is longer than the planner's `period` if its bridge had a longer one."""
    steps = [after.scene.t - before.scene.t for before, after in pairwise(cycles) if after.scene.t > before.scene.t]
    return median(steps) if steps else period


class _Index(Generic[T]):
    def __init__(self, entries: Iterable[Placed[T]], key: Callable[[T], Hashable]) -> None:
        self._entries: defaultdict[Hashable, list[Placed[T]]] = defaultdict(list)
        for entry in entries:
            self._entries[key(entry.value)].append(entry)

    def nearest(self, key: Hashable, position: int) -> Placed[T] | None:
        return min(self._entries.get(key, ()), key=lambda entry: abs(entry.position - position), default=None)


def _time(message: Any) -> float:
    return decode.seconds(message.header.stamp)


def _as_reported(drive: Drive) -> Iterator[RecordedCycle]:
    """Each status names what its cycle was given. A cycle with a part missing, as at the bag's ends, is left out."""
    egos = _Index(drive.egos, lambda ego: ego.t)
    motions = _Index(drive.trajectories, _time)
    reports = (Placed(one.position, one.value.message) for one in drive.radio if isinstance(one.value.message, Feed))
    feeds = _Index(reports, lambda feed: feed.t)
    said: defaultdict[tuple[float, int], dict[PlatoonRequest | PlatoonResponse, None]] = defaultdict(dict)
    for _, message in (one.value for one in drive.radio):
        if not isinstance(message, Feed):
            said[message.t, message.sender][message] = None  # in order, and each once
    last = None
    for entry in drive.statuses:
        status, t = entry.value, _time(entry.value)
        ego, motion = egos.nearest(t, entry.position), motions.nearest(t, entry.position)
        given = [feeds.nearest(decode.seconds(stamp), entry.position) for stamp in status.feeds_heard]
        if (t, status.cycle) == last or not (ego and all(given)):
            continue
        last = t, status.cycle
        scene = Scene(
            t,
            ego.value.vehicle,
            tuple(feed.value for feed in given if feed),
            tuple(map(decode.request, status.requests_heard)),
            tuple(map(decode.response, status.responses_heard)),
            next(map(decode.command, status.command_heard), None),
        )
        sent = said[t, scene.ego.id]
        requests = [one for one in sent if isinstance(one, PlatoonRequest)]
        responses = [one for one in sent if isinstance(one, PlatoonResponse)]
        plan = decode.plan(motion.value, status, requests, responses) if motion else None
        yield RecordedCycle(
            entry.position, scene, plan, status.cycle, status.memory, bool(status.new_settings), bool(status.bound)
        )


def _as_inferred(drive: Drive, period: float) -> list[RecordedCycle]:
    """Without statuses, a radio message goes to the cycle of its batch, or else to the first at or after its stamp."""
    motions = _Index(drive.trajectories, _time)
    egos = _thinned(drive.egos, period) if not drive.trajectories else _thinned(_answered(drive, motions), 0.0)
    positions = [ego.position for ego in egos]
    by_batch = _Index(egos, lambda ego: ego.batch)
    heard: defaultdict[int, list[Radio]] = defaultdict(list)
    for entry in drive.radio if egos else ():
        batch, message = entry.value
        if batch and egos[0].value.batch:
            ego = by_batch.nearest(batch, entry.position)
        else:
            ego = _first_at(egos, min(bisect_left(positions, entry.position), len(egos) - 1), message.t)
        if ego:
            heard[ego.position].append(message)
    cycles = []
    for ego in egos:
        motion = motions.nearest(ego.value.t, ego.position)
        plan = _bare_plan(motion.value) if motion else None
        scene = scene_of(ego.value, heard[ego.position])
        scene = replace(scene, command=together(drive.command_at(ego.position), scene.command))
        cycles.append(RecordedCycle(ego.position, scene, plan))
    return cycles


def _bare_plan(motion: Any) -> Plan:
    t = _time(motion)
    mode = Mode.EMERGENCY if motion.commit_start < t + INSTANT else Mode.OPTIMAL
    return Plan(
        t, decode.trajectory(motion.segments), motion.commit_start, motion.commit_end, mode, "", Target(0, False)
    )


def _answered(drive: Drive, motions: _Index[Any]) -> list[Placed[EgoReport]]:
    return [ego for ego in drive.egos if motions.nearest(ego.value.t, ego.position)]


def _thinned(egos: list[Placed[EgoReport]], period: float) -> list[Placed[EgoReport]]:
    """Without repeats, and about a period apart. As in the planner node, each batch is a cycle."""
    kept, before = egos[:1], egos[0].value.t if egos else 0.0
    for ego in egos[1:]:
        t, last = ego.value.t, kept[-1].value.t
        if t < last or (t > last and (ego.value.batch or is_on_schedule(t, t - before, last + period))):
            kept.append(ego)
        before = t
    return kept


def _first_at(egos: list[Placed[EgoReport]], near: int, t: float) -> Placed[EgoReport] | None:
    while near > 0 and t - INSTANT <= egos[near - 1].value.t < egos[near].value.t:
        near -= 1
    while egos[near].value.t < t - INSTANT:
        near += 1
        if near == len(egos) or egos[near].value.t < egos[near - 1].value.t:
            return None
    return egos[near]
