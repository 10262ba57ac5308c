"""What a planner is given in one cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cav_planner.model.command import DriverCommand
from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse
from cav_planner.model.road import Road
from cav_planner.model.trajectory import Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles


@dataclass(frozen=True, slots=True)
class Feed:
    """One report of the surroundings."""

    t: float
    """When the vehicles were measured."""
    road: Road
    """The pieces from the vehicle's own to a kilometre or more ahead."""
    vehicles: Vehicles
    """The neighbours, without the receiver."""
    intents: Mapping[int, Trajectory] = field(default_factory=dict)
    """The latest trajectories of the neighbours that are planners too, by id."""
    position_noise: float = 0.0
    """Standard deviation of the reported positions, m."""


@dataclass(frozen=True, slots=True)
class Scene:
    """The vehicle's own state at t, and whatever the radio has delivered since the last cycle."""

    t: float
    ego: Vehicle
    feeds: tuple[Feed, ...] = ()
    """One on a good radio; on a bad one none, or several in any order."""
    requests: tuple[PlatoonRequest, ...] = ()
    responses: tuple[PlatoonResponse, ...] = ()
    command: DriverCommand | None = None
    """None leaves the last one in force."""
