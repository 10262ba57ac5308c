"""What bound a plan, in words."""

from cav_planner.model.plan import Cause, Plan
from cav_planner.model.road import Road
from cav_planner.model.settings import Settings
from cav_planner.model.vehicles import Vehicle
from cav_planner.ros.bridge.perception import FIRST_OBJECT_ID

HEEDED_TIME, HEEDED_GAP = 5.0, 20.0
"""A limit explains a plan if it is within these seconds and metres together."""
_BY_A_VEHICLE = {
    Cause.VEHICLE: "{}",
    Cause.FOLLOWER: "the need to spare {}",
    Cause.GAP: "the gap that it lines up with, next to {}",
    Cause.DOUBT: "something that it is not yet sure of: {}",
    Cause.NARROWS: "a vehicle that reaches into the lane: {}",
    Cause.PASSING_SPEED: "the slow traffic beside it: {}",
    Cause.NO_UNDERTAKING: "the rule against undertaking {}",
}
_OTHERWISE = {
    Cause.GAP: "a gap that it lines up with, to change lane or to let a vehicle merge",
    Cause.LANE_END: "the end of the lane",
    Cause.BLIND: "the lack of objects",
    Cause.SET_SPEED: "the set speed",
    Cause.GIVE_WAY: "the traffic that it gives way to",
}


def object_id(vehicle: Vehicle) -> int:
    """As in the bag, for the types whose ids are numbers."""
    return vehicle.id - FIRST_OBJECT_ID


def why(plan: Plan, binder: Vehicle | None, ego: Vehicle, road: Road, settings: Settings) -> str:
    cause = plan.bound.cause
    named = binder and f"object {object_id(binder)}, {_place(binder, ego, settings)} at {max(binder.v, 0):.1f} m/s"
    if named and cause is Cause.GAP and plan.target.lane == road.lane_at(ego.y):
        bound = f"it makes room for a vehicle that it expects to merge: {named}"
    elif named and cause in _BY_A_VEHICLE:
        bound = f"bound by {_BY_A_VEHICLE[cause].format(named)}"
    elif cause in _OTHERWISE:
        bound = f"bound by {_OTHERWISE[cause]}"
    else:
        bound = f"no vehicle holds it back, and {_limit(ego, road)}"
    return "; ".join(filter(None, (plan.reason, bound)))


def why_lane(plan: Plan, lane: int) -> str:
    others = [one for one in plan.verdicts if one.target.lane != plan.target.lane]
    closed = [f"lane {one.target.lane}: {one.reason}" for one in others if one.reason]
    best = "its own lane" if plan.target.lane == lane else f"lane {plan.target.lane}"
    return "; ".join([f"{best} costs least in energy and time", *closed]) if plan.verdicts else plan.reason


def is_in_line(other: Vehicle, ego: Vehicle) -> bool:
    """Whether the two would touch if one drove up to the other."""
    return abs(other.y - ego.y) < (other.width + ego.width) / 2


def _place(other: Vehicle, ego: Vehicle, settings: Settings) -> str:
    before, behind, across = other.x - other.length - ego.x, ego.x - ego.length - other.x, other.y - ego.y
    if not is_in_line(other, ego):
        along = f"{before:.0f} m further on" if before > 0 else f"{behind:.0f} m back" if behind > 0 else "alongside"
        return f"{abs(across):.1f} m to the {'left' if across > 0 else 'right'} and {along}"
    if other.x < ego.x:
        return f"{max(behind, 0):.0f} m behind"
    gap = max(before, 0.0)
    time_gap = f" ({gap / ego.v:.1f} s; gap.free is {settings.gap.free:g} s)" if ego.v > 1 else ""
    return f"{gap:.0f} m ahead{time_gap}"


def _limit(ego: Vehicle, road: Road) -> str:
    lane, reach = road.lane_at(ego.y), HEEDED_GAP + HEEDED_TIME * ego.v
    limit = min(piece.speed_limits[lane] for piece in road.between(ego.x, ego.x + reach))
    if limit == 0:
        return "the lane ends"
    if limit < max(max(piece.speed_limits) for piece in road.pieces) - 1:
        return f"a bend limits the speed to {limit:g} m/s"
    return f"the limit is {limit:g} m/s"
