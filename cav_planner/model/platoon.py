"""What vehicles say to each other about platoons.

A platoon is a chain of links, each between one leader and the vehicle behind it. Whoever proposed a link repeats its
request every cycle for as long as it wants the link, and each repeat is answered. So a lost, late or doubled message
changes nothing, and silence ends the link on both sides.
"""

import math
from enum import Enum
from typing import NamedTuple


class Role(str, Enum):
    FREE = "free"
    MERGING = "merging"
    HEAD = "head"
    MEMBER = "member"
    SPLITTING = "splitting"


class Ask(str, Enum):
    JOIN = "join"
    """The sender wants to follow the receiver."""
    INVITE = "invite"
    """The sender offers to lead the receiver."""
    LEAVE = "leave"
    """The sender ends the link."""


class PlatoonRequest(NamedTuple):
    t: float
    sender: int
    receiver: int
    link: int
    """The proposer's number for this link. Numbers only grow, and a link that has ended is never reopened."""
    ask: Ask
    merge_x: float = -math.inf
    """The piece boundary at which the gap starts to close."""
    hold_x: float = -math.inf
    """The receiver accepts only if it will stay until here."""


class PlatoonResponse(NamedTuple):
    t: float
    sender: int
    receiver: int
    link: int
    accepted: bool
    """Whether the sender holds the link now. False refuses it, ends it or confirms a `LEAVE`."""
    split_x: float = math.inf
    """The scheduled split."""
