"""What one cycle knows when it starts to choose."""

from dataclasses import dataclass

from cav_planner.model.braking import dead_time
from cav_planner.model.road import Road
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import Segment, State
from cav_planner.model.vehicles import Vehicle
from cav_planner.planning.perception.prediction import Forecast
from cav_planner.planning.perception.surroundings import Surroundings


@dataclass(slots=True)
class PlanningContext:
    t: float
    ego: Vehicle
    """As measured at t."""
    lead_in: tuple[Segment, ...]
    """What the vehicle is committed to from t to `begin`."""
    now: State
    """The committed state at t."""
    begin: float
    """When the new plan takes over: one period after t."""
    start: State
    """The committed state at `begin`."""
    horizon: float
    """Seconds from `begin` to the plan's end."""
    surroundings: Surroundings
    forecast: Forecast
    road: Road
    lane: int
    """The one that the plan starts in."""
    half_width: float
    """Ours, and as much again as the vehicle is beside its plan."""
    overrun: float
    """Metres by which it would stop later than its plan, since it is ahead of that or faster."""

    @classmethod
    def of(
        cls,
        settings: Settings,
        scene: Scene,
        lead_in: tuple[Segment, ...],
        surroundings: Surroundings,
        forecast: Forecast,
    ) -> "PlanningContext":
        begin, ego, body, road = scene.t + settings.planner.period, scene.ego, settings.vehicle, surroundings.road
        now, start = lead_in[0].state(scene.t), lead_in[-1].state(begin)
        # Either source may have been left at a car's size.
        ego = ego._replace(length=max(ego.length, body.length), width=max(ego.width, body.width))
        stops_in = dead_time(settings) + ego.v / body.emergency_deceleration
        overrun = max(ego.x - now.x, 0.0) + max(ego.v - now.v, 0.0) * stops_in
        return cls(
            scene.t, ego, lead_in, now, begin, start._replace(v=max(start.v, 0.0)),
            round(forecast.planned.item(-1), 9), surroundings, forecast, road, road.lane_at(start.y),
            ego.width / 2 + abs(ego.y - now.y), overrun,
        )  # fmt: skip
