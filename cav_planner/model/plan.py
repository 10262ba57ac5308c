"""What a planner gives back from one cycle."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from cav_planner.model.command import DriverCommand
from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse, Role
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles


class Mode(str, Enum):
    OPTIMAL = "optimal"
    FALLBACK = "fallback"
    EMERGENCY = "emergency"


class Target(NamedTuple):
    """A target state."""

    lane: int
    in_platoon: bool


class Gap(NamedTuple):
    """A stretch of free road in a neighbouring lane, at the plan's time. Both ends are finite."""

    lane: int
    start: float
    end: float


class Cause(str, Enum):
    """What keeps a plan from being faster, or for `GAP` and `FOLLOWER` perhaps from being slower."""

    FREE = "free"
    """Nothing: it drives at the speed that it wishes for."""
    VEHICLE = "vehicle"
    FOLLOWER = "follower"
    GAP = "gap"
    """Lining up with a gap in the next lane."""
    DOUBT = "doubt"
    """An object that is not yet believed."""
    LIMIT = "limit"
    LANE_END = "lane_end"
    NARROWS = "narrows"
    """A vehicle that reaches into the lane."""
    PASSING_SPEED = "passing_speed"
    NO_UNDERTAKING = "no_undertaking"
    BLIND = "blind"
    """There is no feed."""
    SET_SPEED = "set_speed"


class Takeover(str, Enum):
    """Why the driver is asked to take over."""

    BLIND = "blind"
    ROAD_END = "road_end"
    LANE_END = "lane_end"
    """The lane ends, and there is no gap."""
    OBSTACLE = "obstacle"
    """Something that stood close ahead is no longer reported, and has not been seen to leave."""


class Bound(NamedTuple):
    cause: Cause = Cause.FREE
    vehicle: int | None = None
    """Its id, if the cause is one."""


class Verdict(NamedTuple):
    """How one target state fared."""

    target: Target
    cost: float
    """Dollars over the compared stretch; infinite if the target was ruled out."""
    reason: str = ""
    """Why it was ruled out."""
    trajectory: Trajectory | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    t: float
    """The scene's time."""
    trajectory: Trajectory
    """Starts at t. Until `commit_start` it repeats the previous plan."""
    commit_start: float
    """One period after t, or t itself in an emergency."""
    commit_end: float
    mode: Mode
    reason: str
    """Why the mode is not optimal, or why the plan starts from the measured state; else empty."""
    target: Target
    role: Role = Role.FREE
    platoon_leader: int | None = None
    """The vehicle ahead with which a link is agreed."""
    platoon_follower: int | None = None
    """The vehicle behind with which a link is agreed."""
    verdicts: tuple[Verdict, ...] = ()
    requests: tuple[PlatoonRequest, ...] = ()
    responses: tuple[PlatoonResponse, ...] = ()
    gap: Gap | None = None
    """The gap that the vehicle lines up with or moves into."""
    bound: Bound = Bound()  # noqa: RUF009 (a tuple)
    """What sets the acceleration at the plan's start."""
    announced_for: float | None = None
    """Seconds for which the change to the target lane has been announced, or was before it began."""
    indicator: int = 0
    """1 for left, -1 for right, 0 for off."""
    hazard_lights: bool = False
    takeover: Takeover | None = None
    """Set while the driver is asked to take over."""
    command: DriverCommand = DriverCommand()  # noqa: RUF009 (frozen)
    """The one in force."""
    tracks: Vehicles = field(default_factory=Vehicles.of, compare=False, repr=False)
    """What the planner is sure of, at t."""
    doubts: tuple[Vehicle, ...] = field(default=(), compare=False, repr=False)
    """What may be a ghost, or may be in another lane than it seems."""
