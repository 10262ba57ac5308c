"""Sorts the planner's inputs, which arrive on four topics in any order, into cycles. Free of ROS and of wall time."""

import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse
from cav_planner.model.scene import Feed, Scene
from cav_planner.ros.decode import BadMessageError, EgoReport

MOST_WAITING = 500
"""Radio messages kept while no ego state comes."""
SAME_MOMENT = 0.02
"""Seconds. A feed that is further ahead of the ego state waits for the next cycle."""
LARGEST_LEAD = 5.0
"""Seconds. A feed that is further ahead of the ego state is on another clock, or from before time jumped back."""

Radio = Feed | PlatoonRequest | PlatoonResponse


class Turn(Enum):
    NEXT = auto()
    RESTART = auto()
    """Time has jumped back."""
    REPEAT = auto()
    """The last cycle again: time stands still, or the answer did not arrive."""


class Cycle(NamedTuple):
    scene: Scene
    batch: int
    turn: Turn


class Inbox:
    def __init__(self, period: float) -> None:
        self.period = period
        self.newest: EgoReport | None = None
        self.skipped = 0
        """Cycles that a newer one overtook."""
        self.too_early = 0
        """Feeds dropped for lying far in the future."""
        self._due: EgoReport | None = None
        self._planned: EgoReport | None = None
        self._heard: deque[tuple[int, Radio]] = deque(maxlen=MOST_WAITING)
        self._unheard_batches: deque[int] = deque(maxlen=MOST_WAITING)
        self._batches_have_gaps = self._feeds_lag = False

    def add_radio(self, message: Radio, batch: int = 0) -> None:
        self._heard.append((batch, message))
        if isinstance(message, Feed) and self.newest:
            self._feeds_lag = self.newest.t - message.t > self.period - SAME_MOMENT

    def add_ego(self, ego: EgoReport) -> None:
        before, self.newest = self.newest, ego
        if not ego.batch and before:
            if ego.t == before.t and ego.vehicle != before.vehicle:
                raise BadMessageError(f"the vehicle has changed, but the stamp is still {ego.t}")
            if not self._is_on_schedule(ego.t, ego.t - before.t):
                return
        if self._due and ego.t > self._due.t and self._turn(self._due) is not Turn.REPEAT:
            self.skipped += 1
            self._unheard_batches.append(self._due.batch)
            self._batches_have_gaps |= not self._is_complete(self._due)
        self._due = ego

    @property
    def may_give_up(self) -> bool:
        """Whether a cycle is waiting for messages that may never come.

        A batch is waited for without end, which keeps lockstep exact on a busy machine, until the source shows that
        it moves on regardless.
        """
        return self._due is not None and (not self._due.batch or self._batches_have_gaps)

    def take(self, give_up: bool = False) -> Cycle | None:
        """The newest cycle that is due, once its messages are in; with `give_up`, without those that are missing."""
        ego = self._due
        if ego is None:
            return None
        turn = self._turn(ego)
        if turn is Turn.REPEAT:
            self._due, self._planned = None, ego
            return Cycle(Scene(ego.t, ego.vehicle), ego.batch, turn)
        complete = self._is_complete(ego)
        if not (complete or give_up):
            return None
        heard = self._take_radio(ego)
        self._due, self._planned, self._batches_have_gaps = None, ego, not complete
        self._unheard_batches.clear()
        if not complete:
            self._unheard_batches.append(ego.batch)
        return Cycle(scene_of(ego, heard), ego.batch, turn)

    def _is_on_schedule(self, t: float, interval: float) -> bool:
        last = self._due or self._planned
        return last is None or t <= last.t or is_on_schedule(t, interval, last.t + self.period)

    def _turn(self, ego: EgoReport) -> Turn:
        last = self._planned
        if last is None or ego.t > last.t:
            return Turn.NEXT
        return Turn.REPEAT if ego.t == last.t and not 0 < ego.batch <= last.batch else Turn.RESTART

    def _is_complete(self, ego: EgoReport) -> bool:
        if ego.batch:
            return sum(batch == ego.batch and _is_for(ego, message) for batch, message in self._heard) >= ego.announced
        # Without a count, the sign is a feed that was measured since the last cycle.
        since = self._planned.t if self._planned and self._planned.t < ego.t else ego.t - self.period
        if self._feeds_lag:  # they are a period old as they come, so waiting for such a one would be in vain
            since = -math.inf
        latest = ego.t + SAME_MOMENT
        return any(isinstance(message, Feed) and since < message.t <= latest for _, message in self._heard)

    def _take_radio(self, ego: EgoReport) -> list[Radio]:
        taken = []
        for _ in range(len(self._heard)):
            batch, message = self._heard.popleft()
            lead = message.t - ego.t if isinstance(message, Feed) else 0.0
            in_batches = bool(batch and ego.batch)
            if lead > LARGEST_LEAD:
                self.too_early += 1
            elif batch > ego.batch if in_batches else lead > SAME_MOMENT:
                self._heard.append((batch, message))
            elif not in_batches or batch == ego.batch or batch in self._unheard_batches:
                taken.append(message)
        return taken


def is_on_schedule(t: float, interval: float, due: float) -> bool:
    """Of states that come at some interval, picks the one nearest to when a cycle is due."""
    return t + interval / 2 >= due


def scene_of(ego: EgoReport, heard: list[Radio]) -> Scene:
    mine = [message for message in heard if _is_for(ego, message)]
    return Scene(
        ego.t,
        ego.vehicle,
        tuple(message for message in mine if isinstance(message, Feed)),
        tuple(message for message in mine if isinstance(message, PlatoonRequest)),
        tuple(message for message in mine if isinstance(message, PlatoonResponse)),
        ego.command,
    )


def _is_for(ego: EgoReport, message: Radio) -> bool:
    # A planner sends on the topics that it listens to, so it hears itself too.
    return isinstance(message, Feed) or message.receiver == ego.vehicle.id
