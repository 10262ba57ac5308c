"""What one cycle knows when it starts to choose."""

from dataclasses import dataclass

from cav_planner.model.road import Road
from cav_planner.model.trajectory import State
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.prediction import Forecast
from cav_planner.planning.tracking import Surroundings


@dataclass(frozen=True, slots=True)
class Situation:
    t: float
    ego: Vehicle
    """As measured at t."""
    begin: float
    """When the new plan takes over: one period after t."""
    start: State
    """The committed state at `begin`."""
    surroundings: Surroundings
    forecast: Forecast

    @property
    def road(self) -> Road:
        return self.surroundings.road

    @property
    def lane(self) -> int:
        return self.road.lane_at(self.start.y)
