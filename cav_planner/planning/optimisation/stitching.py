"""The period that passes while a plan is computed, which the vehicle drives on what it was told before."""

from dataclasses import dataclass

from cav_planner.model.plan import Mode, Plan
from cav_planner.model.quintics import steady
from cav_planner.model.scene import Scene
from cav_planner.model.settings import Settings
from cav_planner.model.trajectory import INSTANT, Segment, State
from cav_planner.planning.optimisation.curves import Curve, ramp
from cav_planner.planning.optimisation.lateral import LateralPath
from cav_planner.planning.optimisation.segments import build_segments

STANDING = 0.1  # m/s that odometry may read at rest
EASED_TO = 0.6  # share of the comfort bound to which emergency braking is eased, so that the QP can take over


@dataclass(frozen=True, slots=True)
class Stitch:
    lead_in: tuple[Segment, ...]
    """From now to the new plan's start."""
    note: str = ""
    is_easing: bool = False
    """Whether the lead-in lets go of an emergency brake, which like applying it does not wait."""
    strayed: bool = False
    """Whether the motion across the road starts from the measurement."""


def stitch_onto(settings: Settings, scene: Scene, last: Plan | None) -> Stitch:
    """Each direction restarts from the measurement by itself, so that braking late does not upset a lane change."""
    planner, vehicle, ego, t = settings.planner, settings.vehicle, scene.ego, scene.t
    a = min(max(ego.a, -vehicle.emergency_deceleration), vehicle.max_acceleration)
    measured = State(ego.x, ego.v, a, ego.y, ego.vy) if ego.v > STANDING else State(ego.x, 0.0, 0.0, ego.y)
    across: Curve = [(0.0, steady(measured.y, measured.vy))]
    if last is None or t + planner.period > last.trajectory.end + INSTANT:
        along = ramp(measured.x, measured.v, measured.a, measured.a, planner.period)
        return Stitch(build_segments(t, planner.period, along, LateralPath(across), ()), strayed=True)

    lead_in = last.trajectory.between(t, t + planner.period)
    now = lead_in[0].state(t)
    slipped = abs(ego.x - now.x) > planner.drift_along or abs(ego.v - now.v) > planner.drift_speed
    # A vehicle that was held has not moved across either.
    strayed = abs(ego.y - now.y) > planner.drift_across or (slipped and ego.v <= STANDING)
    easing = last.mode is Mode.EMERGENCY and now.a < -vehicle.max_acceleration + 1e-6
    if not (slipped or strayed or easing):
        return Stitch(lead_in)

    if not strayed:
        across = [(segment.start - t, segment.y) for segment in lead_in]
    actions = [(segment.start - t, segment.action) for segment in lead_in]

    def ramping_to(goal: float) -> tuple[Segment, ...]:
        # The acceleration stays the one that is wanted. A lagging car's own would let go of the brakes at each restart.
        start = measured if slipped else now
        along = ramp(start.x, start.v, now.a if start.v else 0.0, goal, planner.period)
        return build_segments(t, planner.period, along, LateralPath(across), actions)

    if slipped:
        lead_in = ramping_to(lead_in[-1].state(t + planner.period).a)
    elif strayed:
        along = [(segment.start - t, segment.x) for segment in lead_in]
        lead_in = build_segments(t, planner.period, along, LateralPath(across), actions)
    apart = f"{ego.x - now.x:+.2f} m along and {ego.y - now.y:+.2f} m across from the plan"
    note = f"starting from the measured state, {apart}" if slipped or strayed else ""
    if easing:
        return Stitch(ramping_to(-EASED_TO * vehicle.max_acceleration), note, True, strayed)
    return Stitch(lead_in, note, strayed=strayed)
