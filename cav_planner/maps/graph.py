"""Which lanes follow and adjoin which, whatever format they came from. Lanes are given by their keys."""

import cmath
from collections.abc import Callable, Mapping

import numpy as np

from cav_planner.maps.lane import LEFT, RIGHT, Lane, along

NARROWEST = 2.5  # m; where a lane tapers to less, a car has no room to sway
LONGEST_JOINT = 5.0  # m from a lane's end to its successor's start; published maps hold longer links, which are wrong
LOOK_BEYOND = 100.0  # m past a fork at which its branches are compared: a junction's own lanes say little


class LaneGraph:
    def __init__(self, lanes: Mapping[int, Lane]) -> None:
        self.lanes = dict(lanes)
        self.lengths = {key: float(along(lane.centre)[-1]) for key, lane in lanes.items()}
        self.successors: dict[int, list[int]] = {key: [] for key in lanes}
        """The one that carries the road on comes first, as it does among the predecessors."""
        self.predecessors: dict[int, list[int]] = {key: [] for key in lanes}
        for key, lane in sorted(lanes.items()):
            for after in sorted(lane.successors & lanes.keys() - {key}):
                if np.linalg.norm(lane.centre[-1, :2] - lanes[after].centre[0, :2]) < LONGEST_JOINT:
                    self.successors[key].append(after)
                    self.predecessors[after].append(key)
        for links, way in ((self.successors, 1), (self.predecessors, -1)):
            self._rank(links, way)

    def beside(self, key: int, side: int) -> int | None:
        other = self.lanes[key].beside.get(side)
        return other if other in self.lanes else None

    def abreast(self, key: int) -> list[int]:
        """Itself first."""
        return [key, *_walk(key, lambda at: self.beside(at, RIGHT)), *_walk(key, lambda at: self.beside(at, LEFT))]

    def ahead(self, key: int) -> list[int]:
        return _walk(key, lambda at: next(iter(self.successors[at]), None))

    def behind(self, key: int) -> list[int]:
        """The nearest first."""
        return _walk(key, lambda at: next(iter(self.predecessors[at]), None))

    def lane_through(self, key: int) -> tuple[int, ...]:
        ahead = self.ahead(key)
        behind = [other for other in self.behind(key) if other not in ahead]  # on a ring
        return (*behind[::-1], key, *ahead)

    def _rank(self, links: dict[int, list[int]], way: int) -> None:
        """The through lane is the one that is no taper or ramp, has the most lanes beside it, and turns least."""

        def merit(key: int, choice: int) -> tuple[float, ...]:
            far, length = choice, self.lengths[choice]
            while length < LOOK_BEYOND and links[far]:
                far = min(links[far], key=lambda other, at=far: self._turn(at, other, way))  # type: ignore[misc]
                length += max(self.lengths[far], 1.0)
            lane = self.lanes[choice]
            fits = lane.width[::way][0] >= NARROWEST
            turn = self._turn(key, choice, way) + self._turn(key, far, way)
            return fits, not lane.is_ramp, len(self.abreast(far)), len(self.abreast(choice)), -turn

        for key, choices in links.items():
            if len(choices) > 1:
                links[key] = sorted(choices, key=lambda choice, at=key: merit(at, choice), reverse=True)  # type: ignore[misc]

    def _turn(self, key: int, onto: int, way: int) -> float:
        """Radians between a lane's last heading and the way from there to the far end of another."""
        own, other = (self.lanes[one].centre[::way, :2] @ (1, 1j) for one in (key, onto))
        return abs(cmath.phase((other[-1] - own[-1]) * (own[-1] - own[-2]).conjugate()))


def _walk(key: int, neighbour: Callable[[int], int | None]) -> list[int]:
    """The lanes that follow from one, until the map ends or a ring closes."""
    found = {key: None}
    while (following := neighbour(key)) is not None and following not in found:
        found[key := following] = None
    return list(found)[1:]
