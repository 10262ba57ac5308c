"""Tells crossroads from ramps. A ramp joins or leaves the carriageway that it meets, and a crossing road does not."""

import math
from itertools import pairwise

import numpy as np

from cav_planner.maps.lane import SPACING
from cav_planner.maps.waypoints import Waypoints

SHALLOWEST = math.radians(10)  # between two lanes that cross; nearer to parallel, they only touch
JUNCTION = 60.0  # m within which a ramp that has met a lane is part of its carriageway
TURN_OFF = 40.0  # m before a crossing within which a fork is the mouth of the same junction
STOP_SHORT = 8.0  # m before a crossing lane's centre, which leaves that lane and a kerb's radius free


def mark_crossings(waypoints: Waypoints) -> None:
    """Adds them to `stops`."""
    cutting: set[int] = set()
    for one, other in _crossing_pairs(waypoints):
        for own, theirs in ((one, other), (other, one)):
            meetings = [_meeting(waypoints, own, theirs, backwards) for backwards in (False, True)]
            if meetings == [None, None]:
                waypoints.stops[waypoints.abreast(np.array(_approach(waypoints, own)))] = True
            elif any(meetings):
                cutting.update(point for point in _approach(waypoints, own) if point not in waypoints.forks)
    waypoints.stops[list(cutting)] = True
    for fork, branches in waypoints.forks.items():
        if branches[0] in cutting and (free := [branch for branch in branches if branch not in cutting]):
            waypoints.prefer(fork, free[0])


def _crossing_pairs(waypoints: Waypoints) -> list[list[int]]:
    """One pair of waypoints for each two lanes."""
    pairs, lanes = waypoints.pairs(SPACING * math.sqrt(0.5)), waypoints.graph.lanes
    pairs = pairs[np.cos(np.diff(waypoints.heading[pairs])[:, 0]) < math.cos(SHALLOWEST)]
    keys, first = np.unique(waypoints.lane[pairs], axis=0, return_index=True)
    level = [lanes[one].may_be_crossed and lanes[other].may_be_crossed for one, other in keys.tolist()]
    return pairs[first[np.array(level, dtype=bool)]].tolist()


def _meeting(waypoints: Waypoints, own: int, theirs: int, backwards: bool) -> bool | None:
    """None if two lanes stay apart. Else whether ours is a ramp that cuts across theirs to reach a lane beyond."""
    way, other_way = (waypoints.walk(one, JUNCTION, backwards) for one in (own, theirs))
    if not set(way).isdisjoint(other_way):
        return False
    if set(way).isdisjoint(waypoints.abreast(np.array(other_way)).tolist()):
        return None
    through = waypoints.ahead if backwards else waypoints.behind
    return any(through[further] != nearer for nearer, further in pairwise(way))


def _approach(waypoints: Waypoints, crossing: int) -> list[int]:
    """From a crossing back to where a vehicle waits for it."""
    way = waypoints.walk(crossing, TURN_OFF, backwards=True)
    mouth = next((index for index, point in enumerate(way) if point in waypoints.forks), None)
    return way[: mouth + 1] if mouth else waypoints.walk(crossing, STOP_SHORT, backwards=True)
