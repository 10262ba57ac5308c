"""The Intelligent Driver Model, for one vehicle or for arrays of them."""

import math

from cav_planner.model.arrays import Quantity
from cav_planner.model.settings import Settings


def free_road_term(v: Quantity, desired_speed: Quantity | float) -> Quantity:
    square = (v / desired_speed) ** 2
    return square * square


def interaction_term(
    settings: Settings, v: Quantity, gap: Quantity, leader_speed: Quantity, time_gap: Quantity | float
) -> Quantity:
    """The squared ratio of the desired gap to the true one, which must be positive and may be infinite."""
    idm = settings.idm
    moving = v * (time_gap + (v - leader_speed) / (2 * math.sqrt(idm.acceleration * idm.deceleration)))
    # Only the positive part counts, or a fast leader would pull the desired gap below the standstill gap.
    return ((settings.gap.standstill + (moving + abs(moving)) / 2) / gap) ** 2


def idm_acceleration(
    settings: Settings, v: Quantity, desired_speed: Quantity | float, gap: Quantity, leader_speed: Quantity
) -> Quantity:
    """A free agent's acceleration, not yet limited to what brakes can do."""
    crowding = interaction_term(settings, v, gap, leader_speed, settings.gap.free)
    return settings.idm.acceleration * (1 - free_road_term(v, desired_speed) - crowding)
