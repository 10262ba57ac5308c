"""The vehicle's side of the platoon protocol: at most one link ahead and one behind."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from cav_planner.model.platoon import Ask, PlatoonRequest, PlatoonResponse, Role
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT
from cav_planner.planning.behaviour.sequences import Membership
from cav_planner.planning.perception.context import PlanningContext
from cav_planner.planning.perception.lanes import LaneEstimate

JOINED_WITHIN = 0.15  # s of gap beyond t_g at which a merge is over, since the last of it closes slowly
STALL = 25.0  # s in which a merge must gain PROGRESS, or be given up
PROGRESS = 2.0  # m; more than a gap's noise
OPEN_ENOUGH = 0.9  # share of the free gap at which a split is over, likewise
LONGEST_SPLIT = {Role.MEMBER: 60.0, Role.HEAD: 15.0}  # s; a head does not wait for a gap that is not its to open


class Phase(str, Enum):
    ASKED = "asked"
    AGREED = "agreed"
    CLOSING = "closing"
    JOINED = "joined"
    OPENING = "opening"


class Adjacent(NamedTuple):
    """The next vehicle ahead or behind in our lane."""

    id: int
    gap: float
    platoon: int


class Offer(NamedTuple):
    """A platoon that we could form."""

    partner: int
    role: Role
    """Ours in it: `MEMBER` behind the partner or `HEAD` before it."""
    merge_x: float


@dataclass(slots=True)
class Link:
    partner: int
    role: Role
    number: int
    ours: bool
    """Whether we proposed it, and so keep it alive."""
    phase: Phase
    heard: float
    merge_x: float
    hold_x: float
    split_x: float = math.inf
    leave_x: float = math.inf
    """Where we mean to split of our own accord."""
    since: float = 0.0
    """When the gap last made progress, or began to open."""
    gap: float = math.inf
    best_gap: float = math.inf

    @property
    def active(self) -> bool:
        return self.phase in (Phase.CLOSING, Phase.JOINED)

    @property
    def agreed(self) -> bool:
        return self.active or self.phase is Phase.AGREED


def _adjacent(context: PlanningContext, lane: LaneEstimate) -> dict[Role, Adjacent]:
    """Keyed by our role towards them."""
    vehicles, ego, neighbours = context.surroundings.vehicles, context.ego, {}
    for role, index in ((Role.MEMBER, lane.leader), (Role.HEAD, lane.follower)):
        if index is not None:
            lead = vehicles.x.item(index) - ego.x
            gap = max(lead - vehicles.length.item(index), -lead - ego.length)
            neighbours[role] = Adjacent(vehicles.id.item(index), gap, vehicles.platoon.item(index))
    return neighbours


class PlatoonProtocol:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.by_role: dict[Role, Link] = {}
        self._ended: dict[tuple[int, int], float] = {}  # partner and number -> when
        self._leaving: dict[tuple[int, int], float] = {}  # those of them that the partner has yet to confirm
        self.tried: dict[Role, Offer] = {}
        self._responses: list[PlatoonResponse] = []
        self._started = False
        self._t = 0.0

    @property
    def main(self) -> Link | None:
        """The link that decides our role: an active one before any other, and the one ahead before the one behind."""
        ahead, behind = self.by_role.get(Role.MEMBER), self.by_role.get(Role.HEAD)
        if ahead is None or behind is None:
            return ahead or behind
        return min(ahead, behind, key=lambda link: (not link.active, link.phase is not Phase.OPENING))

    @property
    def membership(self) -> Membership:
        link = self.main
        if link is None:
            return Membership.FREE
        if link.active:
            return Membership.ACTIVE
        return Membership.PASSIVE if link.phase is Phase.OPENING else Membership.FREE

    @property
    def role(self) -> Role:
        link = self.main
        if link is None:
            return Role.FREE
        roles = {Phase.CLOSING: Role.MERGING, Phase.JOINED: link.role, Phase.OPENING: Role.SPLITTING}
        return roles.get(link.phase, Role.FREE)

    def partner(self, role: Role) -> int | None:
        link = self.by_role.get(role)
        return link.partner if link and link.agreed else None

    def was_tried(self, offer: Offer) -> bool:
        return self.tried.get(offer.role) == offer

    def receive(self, scene: Scene, context: PlanningContext, lane: LaneEstimate, must_part: bool) -> None:
        """Takes in a cycle's messages and moves each link on."""
        neighbours = _adjacent(context, lane) if self.settings.controller.platoons else {}
        fit = context.surroundings.staleness <= self.settings.planner.stale_after and not must_part
        piece_start = context.road.piece_at(context.ego.x).start
        self._t = scene.t
        if neighbours and not self._started:
            self._started = True
            self._adopt(scene, neighbours)
        oldest = scene.t - self.settings.platoon.timeout
        for request in scene.requests:
            if request.receiver == scene.ego.id and request.t > oldest:
                self._answer(request, scene, neighbours.get(Role.HEAD) if fit else None)
        for response in scene.responses:
            if response.receiver == scene.ego.id and response.t > oldest:
                self._hear(response)
        for link in list(self.by_role.values()):
            neighbour = neighbours.get(link.role)
            if neighbour is None or neighbour.id != link.partner:
                self._end(link)
                self.by_role.pop(link.role, None)
                continue
            link.gap = neighbour.gap
            if not fit or link.heard <= oldest or piece_start >= min(link.split_x, link.leave_x) - INSTANT:
                self._end(link)
            self._advance(link, scene)

    def decide(self, offer: Offer | None, leave_x: float) -> None:
        """Follows the cycle's choice: the platoon to form, if any, and where to leave the present one."""
        for link in list(self.by_role.values()):
            if link.active:
                link.leave_x = leave_x
            elif link.ours and link.phase is not Phase.OPENING and offer != (link.partner, link.role, link.merge_x):
                self._end(link)
        if offer is not None and offer.role not in self.by_role:
            self.tried[offer.role] = offer
            self._open(offer, Phase.ASKED)

    def outgoing(self, ego: int) -> tuple[tuple[PlatoonRequest, ...], tuple[PlatoonResponse, ...]]:
        if self._ended:
            timeout = self.settings.platoon.timeout
            self._leaving = {key: t for key, t in self._leaving.items() if self._t - t < timeout}
            # Older requests are ignored by their stamps, so memory stays flat.
            self._ended = {key: t for key, t in self._ended.items() if self._t - t < 4 * timeout}
        requests = [PlatoonRequest(self._t, ego, partner, number, Ask.LEAVE) for partner, number in self._leaving]
        for link in self.by_role.values():
            if link.ours and link.phase is not Phase.OPENING:
                ask = Ask.JOIN if link.role is Role.MEMBER else Ask.INVITE
                requests.append(PlatoonRequest(self._t, ego, link.partner, link.number, ask, link.merge_x, link.hold_x))
        responses, self._responses = self._responses, []
        return tuple(requests), tuple(responses)

    def recall(self, links: list[Link], tried: list[Offer]) -> None:
        """Carries on another planner's links, under their numbers."""
        self.by_role, self.tried = {link.role: link for link in links}, {offer.role: offer for offer in tried}
        self._started = True

    def _open(self, offer: Offer, phase: Phase) -> Link:
        # Numbers come from the clock, so they grow across a restart; a pair's two directions never share one.
        number = 2 * round(self._t * 1000) + (2 if offer.role is Role.MEMBER else 3)
        link = Link(offer.partner, offer.role, number, True, phase, self._t, offer.merge_x, self._hold(offer.merge_x))
        self.by_role[offer.role] = link
        return link

    def _hold(self, x: float) -> float:
        return x + self.settings.platoon.minimum_distance if self.settings.controller.commits_to_platoon else -math.inf

    def _adopt(self, scene: Scene, neighbours: dict[Role, Adjacent]) -> None:
        """Takes up the platoon in which the vehicle starts."""
        for role, neighbour in neighbours.items():
            if scene.ego.platoon == neighbour.platoon != 0:
                link = self._open(Offer(neighbour.id, role, -math.inf), Phase.CLOSING)
                link.hold_x, link.since = self._hold(scene.ego.x), scene.t

    def _answer(self, request: PlatoonRequest, scene: Scene, follower: Adjacent | None) -> None:
        key = (request.sender, request.link)
        link = next((link for link in self.by_role.values() if link.partner == request.sender), None)
        if request.ask is Ask.LEAVE:
            if link is not None and link.number == request.link:
                self._end(link)
            self._ended[key] = self._t
            self._leaving.pop(key, None)
            link = None
        elif key in self._ended:
            link = None
        elif request.ask is Ask.JOIN:
            link = self._be_joined(request, scene, follower)
        elif link is not None and (link.role is Role.HEAD or link.phase is Phase.OPENING):
            # A planner chooses for itself whom to follow. It takes an invitation only from one that it has asked.
            link = None
        split_x = link.split_x if link else math.inf
        self._responses.append(PlatoonResponse(self._t, scene.ego.id, *key, link is not None, split_x))

    def _be_joined(self, request: PlatoonRequest, scene: Scene, follower: Adjacent | None) -> Link | None:
        if follower is None or follower.id != request.sender or not self.settings.controller.platoons:
            return None
        link = self.by_role.get(Role.HEAD)
        if link is not None and link.partner == request.sender and not link.ours and request.link < link.number:
            return None
        if link is None or link.partner != request.sender or link.number != request.link:
            # If we had invited it at the same time, its request wins.
            merge_x = max(request.merge_x, scene.ego.x)
            phase = link.phase if link and link.partner == request.sender and link.active else Phase.AGREED
            link = Link(request.sender, Role.HEAD, request.link, False, phase, self._t, merge_x, self._hold(merge_x))
            link.since, link.split_x = self._t, merge_x + self.settings.platoon.scheduled_distance
            if (ahead := self.by_role.get(Role.MEMBER)) and ahead.agreed:
                link.split_x = min(link.split_x, ahead.split_x)
            self.by_role[Role.HEAD] = link
        link.heard = self._t
        link.hold_x = max(link.hold_x, request.hold_x)
        link.split_x = max(link.split_x, link.hold_x)
        return link

    def _hear(self, response: PlatoonResponse) -> None:
        key = (response.sender, response.link)
        link = next((link for link in self.by_role.values() if (link.partner, link.number) == key), None)
        if not response.accepted:
            if link is not None:
                self._end(link)
            self._leaving.pop(key, None)
        elif link is not None and link.phase is not Phase.OPENING:
            link.heard = self._t
            link.split_x = max(response.split_x, link.hold_x)
            if link.phase is Phase.ASKED:
                link.phase = Phase.AGREED

    def _end(self, link: Link) -> None:
        if link.phase is Phase.OPENING:
            return
        key = (link.partner, link.number)
        self._ended[key] = self._leaving[key] = self._t
        if link.active:
            link.phase, link.since = Phase.OPENING, self._t
        else:
            del self.by_role[link.role]

    def _advance(self, link: Link, scene: Scene) -> None:
        gaps, ego = self.settings.gap, scene.ego
        if link.phase is Phase.AGREED and ego.x >= link.merge_x:
            link.phase, link.since = Phase.CLOSING, scene.t
        if link.phase is Phase.CLOSING:
            if link.gap < link.best_gap - PROGRESS:
                link.best_gap, link.since = link.gap, scene.t
            if link.gap < gaps.standstill + PROGRESS + (gaps.platoon + JOINED_WITHIN) * ego.v:
                link.phase, link.hold_x = Phase.JOINED, max(link.hold_x, self._hold(ego.x))
                link.split_x = max(link.split_x, link.hold_x)
            elif scene.t - link.since > STALL:
                self._end(link)
        free_gap = gaps.standstill + gaps.free * ego.v
        if link.phase is Phase.JOINED and link.gap > free_gap + gaps.standstill + PROGRESS:
            self._end(link)  # no slipstream reaches that far
        if link.phase is Phase.OPENING and (
            link.gap > OPEN_ENOUGH * free_gap or scene.t - link.since > LONGEST_SPLIT[link.role]
        ):
            del self.by_role[link.role]
