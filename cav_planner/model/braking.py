"""How soon the vehicle can stop, given how late its brakes answer."""

import math
from dataclasses import replace

from cav_planner.model.settings import Settings

CRAWLING = 2.2  # m/s up to which the steering's lock bounds a path, and a vehicle that brakes stays on it
PULLS_OUT_AT = 0.6 * CRAWLING  # m/s, which leaves a real car room to be faster
CRAWL_HEADING = 0.75  # rad to the road at such a speed, as in leaving a parking space


def dead_time(settings: Settings) -> float:
    """Seconds from a cycle that sees no danger until the next one's braking is, in effect, at full force.

    A lag costs no more distance than a delay as long, and a ramp no more than a step at its middle.
    """
    vehicle = settings.vehicle
    building_up = vehicle.emergency_deceleration / vehicle.braking_jerk / 2
    return settings.planner.period + vehicle.response_time + vehicle.lag + building_up


def leader_deceleration(settings: Settings) -> float:
    """Never less than our own, or two vehicles could touch on their way to stopping apart."""
    return max(settings.perception.leader_deceleration, settings.vehicle.emergency_deceleration)


def passes_sooner(overlap: float, lengths: float, closing: float, brake: float, delay: float) -> bool:
    """Whether driving on takes us clear of a vehicle beside us sooner than braking would.

    `overlap` is how far our front is past its rear, and `lengths` the sum of ours and its own.
    """
    if not (0 < overlap < lengths and closing > 0):
        return False
    dropping_back = (closing + math.sqrt(closing**2 + 2 * brake * (overlap + closing * delay))) / brake
    return (lengths - overlap) / closing < delay + dropping_back


def sight_speed(settings: Settings) -> float:
    """The fastest from which the vehicle stops short of what stands just beyond the sensors' range."""
    brake, perception = settings.vehicle.emergency_deceleration, settings.perception
    delay = dead_time(settings) + perception.latency + perception.confirm_after
    room = max(perception.range - settings.gap.standstill, 1.0)
    return math.sqrt((brake * delay) ** 2 + 2 * brake * room) - brake * delay


def with_gaps_for_the_brakes(settings: Settings) -> Settings:
    """No time gap can be shorter than the dead time."""
    least, gap = dead_time(settings), settings.gap
    return replace(settings, gap=replace(gap, platoon=max(gap.platoon, least), free=max(gap.free, least)))
