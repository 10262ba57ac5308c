"""The world that the planners drive in."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cav_planner.model.plan import Plan
from cav_planner.model.road import Road
from cav_planner.model.scene import Scene
from cav_planner.model.vehicles import Vehicles
from cav_traffic_sim.outcome.totals import Collision, Totals, TraceRow, Usage
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.recording import Recording


class Surroundings(NamedTuple):
    """The traffic around the subject at one moment. Fuel is in dollars per 10 km, and NaN stands for nobody."""

    t: float
    follower_speed: float
    follower_fuel: float
    downstream_fuel: tuple[float, ...]
    """For each lane, the mean of the 15 vehicles ahead."""
    upstream_fuel: tuple[float, ...]


class Census:
    """Everyone's driving between the road's start and the destination."""

    planned: Usage
    others: Usage
    throughput: float
    """Vehicles an hour, averaged along the road."""


class Simulation:
    """Use as `with Simulation(settings) as simulation:`, or call `close`, since SUMO must be shut down."""

    t: float
    road: Road
    done: bool
    progress: float
    scenes: list[Scene]
    """What each planned vehicle gets now, the subject first. The ids of a fleet are 1 to N."""
    vehicles: Vehicles
    """The ground truth, planned vehicles included."""
    notes: tuple[str, ...]
    """What the user should be told, such as the unit taken from a file."""
    totals: dict[int, Totals]
    """By id, for the planned vehicles now on the road."""
    subject: Totals
    collisions: list[Collision]
    background_overlaps: int
    upstream: list[Usage]
    """The 15 vehicles in each lane that started behind the subject, those that have moved."""
    follower: Usage
    """Whoever was right behind the subject."""
    census: Census | None
    """Kept if asked for, or if `penetration` is set."""
    figures: dict[str, Any]
    """The traffic's own figures: for SUMO `sumo_collisions` and `sumo_fuel_g_per_10km`; else none."""

    def __init__(self, settings: TripSettings, traffic: Recording | None = None, census: bool = False) -> None:
        """Without `traffic`, `settings.traffic` says what to load. Raises InputError."""
        raise NotImplementedError

    def step(self, plans: Sequence[Plan | None]) -> dict[int, list[TraceRow]]:
        """Advance one period, with a plan for each scene, or None where it is late. Returns the new rows by id."""
        raise NotImplementedError

    def surroundings(self) -> Surroundings:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError
