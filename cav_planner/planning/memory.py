"""What a planner remembers for longer than a few feeds. With it, a replay can begin in the middle of a trip."""

import json
import math
from dataclasses import astuple
from typing import NamedTuple

from cav_planner.model.command import DriverCommand
from cav_planner.model.plan import Takeover
from cav_planner.model.platoon import Role
from cav_planner.planning.behaviour.commitment import Challenge, ChosenGap
from cav_planner.planning.behaviour.platoon_protocol import Link, Offer, Phase
from cav_planner.planning.behaviour.takeover import Request
from cav_planner.planning.behaviour.wheel import Wheel
from cav_planner.planning.optimisation.lateral import LateralMove
from cav_planner.planning.perception.lanes import LaneHistory, Place


class Memory(NamedTuple):
    lanes: dict[int, LaneHistory]
    links: list[Link]
    tried: list[Offer]
    move: LateralMove | None
    changed_lane_at: float
    staleness: float
    sideways_noise: float = 0.0
    chosen_gap: ChosenGap | None = None
    announced_at: float = math.inf
    challenge: Challenge | None = None
    wheel: Wheel | None = None
    takeover: Request | None = None
    joins: bool = False

    def text(self) -> str:
        return json.dumps(self, separators=(",", ":"), default=astuple)

    @classmethod
    def read(cls, text: str) -> "Memory | None":
        """None if the text is empty, or was written by a planner that remembers other things."""
        try:
            lanes, links, tried, move, changed_lane_at, staleness, *later = json.loads(text)
            # Earlier releases wrote fewer of these.
            later += list(cls._field_defaults.values())[len(later) :]
            noise, gap, announced_at, challenge, wheel, takeover, joins = later
            return cls(
                {int(lane): _history(LaneHistory(*rest)) for lane, rest in lanes.items()},
                [_link(Link(*link)) for link in links],
                [Offer(partner, Role(role), merge_x) for partner, role, merge_x in tried],
                _move(LateralMove(*move)) if move else None,
                float(changed_lane_at),
                float(staleness),
                float(noise),
                ChosenGap(*gap) if gap else None,
                float(announced_at),
                Challenge(*challenge) if challenge else None,
                Wheel(DriverCommand(*wheel[0]), wheel[1]) if wheel else None,
                Request(Takeover(takeover[0]), takeover[1]) if takeover else None,
                bool(joins),
            )
        except (ValueError, TypeError, AttributeError, LookupError):
            return None


def _history(history: LaneHistory) -> LaneHistory:
    return history._replace(place=Place._make(history.place) if history.place else None)


def _move(move: LateralMove) -> LateralMove:
    return move._replace(shape=tuple(move.shape))


def _link(link: Link) -> Link:
    link.role, link.phase = Role(link.role), Phase(link.phase)
    return link
