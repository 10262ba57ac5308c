"""Road coordinates on a CommonRoad map, and where its lanes begin and end."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cav_planner.frames.centre_line import SHORTEST, CentreLine, direction
from cav_planner.maps.commonroad import commonroad_lanes
from cav_planner.maps.crossings import mark_crossings
from cav_planner.maps.graph import LaneGraph
from cav_planner.maps.lane import SIDES, SPACING, along, evenly
from cav_planner.maps.waypoints import Waypoints
from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.errors import InputError
from cav_planner.model.road import Closure, SolidLine
from cav_traffic_sim.recordings.lanes import LaneEdges

CHORD = 10.0
"""m. Surveyed lanes wobble, so the reference line joins points this far apart."""
_GORE = 0.05
"""m. Two lanelets that are further apart, and that the map does not call neighbours, have no road between them."""
_NARROWEST = 2.0
"""m. Where a lanelet tapers to less, no car fits."""
_MAP_EDGE = 10.0
"""m. Maps are cut askew, so a lane that comes this near the map's first or last metre is taken to carry on."""


class _Span(NamedTuple):
    """A stretch of one of the road's lanes that a lanelet provides."""

    lane: int
    start: float
    end: float


class LaneletRoad:
    """The carriageway that a point is on, or that its ramp leads to, followed along a lane that goes through."""

    def __init__(self, path: Path, network: Any, point: Floats) -> None:
        (holding,) = network.find_lanelet_by_position([point])
        if not holding:
            raise InputError(f"{path}: the subject starts at ({point[0]:g}, {point[1]:g}), which is in no lanelet")
        own = min(holding, key=lambda number: (-network.find_lanelet_by_id(number).distance[-1], number))
        self._network, self._graph = network, LaneGraph(commonroad_lanes(network, own))
        self._samples = {
            key: np.column_stack((lane.centre[:, :2], lane.width)) for key, lane in self._graph.lanes.items()
        }
        """Rows of a lanelet's centre and its width."""
        try:
            through = self._through_lane(own)
            self._line = self._line_along(through)
        except InputError as error:
            raise InputError(f"{path}: lanelet {own} is on no highway: {error}") from error
        numbers = self._lane_numbers(through)
        self._edges = self._lane_edges(numbers)
        self._ramp = self._approach(own, point)
        self.lanes, self.lane_width = self._edges.count, self._edges.width
        self.speed_limit = None if math.isnan(limit := float(self._graph.lanes[own].limit)) else limit
        links = (self._graph.successors, self._graph.predecessors)
        linked = {other for number in numbers for link in links for other in link[number]}
        lanelets = sorted({*numbers, *linked, *self._graph.lane_through(own)})
        self.solid_lines = self._solid_lines(lanelets)
        self.crossing = self._crossing(through, point)
        """The x of the first crossing or signal ahead, where the road ends; infinite if there is none."""
        ends = [Closure(lane, self.crossing, math.inf) for lane in range(self.lanes) if self.crossing < math.inf]
        self.closures = (*self._closures(lanelets), *ends)

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """x and y of points on the map."""
        x, offset = self._line.locate(points)
        if self._ramp:
            places, centres, lane_centre = self._ramp
            from_ramp = offset - np.interp(x, places, centres)
            offset = np.where(
                (x < places[-1]) & (abs(from_ramp) < self._edges.width / 2), lane_centre + from_ramp, offset
            )
        return x, self._edges.y(offset)

    def place(self, x: Floats, y: Floats) -> Floats:
        """The inverse of `locate`."""
        offset = self._edges.offset(y)
        if self._ramp:
            places, centres, lane_centre = self._ramp
            is_on_it = (x < places[-1]) & (abs(offset - lane_centre) < self._edges.width / 2)
            offset = np.where(is_on_it, offset - lane_centre + np.interp(x, places, centres), offset)
        frame = self._line.at(x)
        return frame.position + offset[:, None] * direction(frame.heading + math.pi / 2)

    def ends_of(self, lanelet: int) -> dict[int, float]:
        """The lane in which a lanelet ends or leaves the road, and where. Empty if it is on another road."""
        for number in (lanelet, *self._graph.behind(lanelet)) if lanelet in self._samples else ():
            if spans := self._spans(number):
                return {spans[-1].lane: spans[-1].end}
        return {}

    def ends_within(self, outline: Floats) -> dict[int, float]:
        """The lanes that an area on the map covers, and where it ends."""
        x, y = self.locate(outline)
        covered = [lane for lane in range(self.lanes) if y.min() <= lane * self.lane_width <= y.max()]
        if not covered and 0 <= (nearest := round((y.min() + y.max()) / 2 / self.lane_width)) < self.lanes:
            covered = [nearest]
        if covered:
            return dict.fromkeys(covered, float(x.max()))
        (holding,) = self._network.find_lanelet_by_position([(outline.min(axis=0) + outline.max(axis=0)) / 2])
        return self.ends_of(min(holding)) if holding else {}

    def _line_along(self, lane: Sequence[int]) -> CentreLine:
        points = _spaced(np.vstack([self._samples[number][:, :2] for number in lane]))
        return CentreLine(points[0] + (points - points[0]) * max(2 * SHORTEST / along(points)[-1], 1.0))

    def _through_lane(self, own: int) -> tuple[int, ...]:
        """Of the lanes ahead, the straightest to which the others run parallel. Along a taper, they would swerve."""
        graph = self._graph
        seeds = [other for number in (own, *graph.ahead(own)) for other in graph.abreast(number)]
        lanes: list[tuple[int, ...]] = []
        for seed in seeds:
            if seed in (own, *graph.ahead(own)) or not any(seed in lane for lane in lanes):
                lanes += [lane] if (lane := graph.lane_through(seed)) not in lanes else []
        centres = [_spaced(self._samples[number][:, :2]) for number in set().union(*lanes)]

        def swerving(lane: tuple[int, ...]) -> float:
            """Metres. One lanelet counts for a car's width at most, or a ramp that leads far off would decide."""
            line = self._line_along(lane)
            turning = float(abs(np.diff(np.unwrap(line.at(np.arange(0.0, line.length, CHORD)).heading))).sum())
            drifts = [np.ptp(line.locate(centre)[1]) for centre in centres]
            return sum(min(drift, _NARROWEST) for drift in drifts) + turning * CHORD

        best = min(lanes, key=swerving)
        return best if swerving(best) < swerving(lanes[0]) - _NARROWEST else lanes[0]

    def _lane_numbers(self, through: Sequence[int]) -> dict[int, int]:
        """The carriageway's lanelets, each with how many lanes it lies to the left of the through lane."""
        graph, numbers, waiting = self._graph, dict.fromkeys(through, 0), list(through)

        def offset(lanelet: int) -> float:
            return float(np.median(self._line.locate(self._samples[lanelet][:, :2])[1]))

        for lanelet in waiting:
            found = [(graph.beside(lanelet, side), side) for side in (-1, 1)]
            linked = (*graph.successors[lanelet], *graph.predecessors[lanelet])
            found += [(other, 0) for other in linked if abs(offset(other) - offset(lanelet)) < _NARROWEST / 2]
            for other, side in found:
                if other is not None and other not in numbers:
                    numbers[other] = numbers[lanelet] + side
                    waiting.append(other)
        return numbers

    def _lane_edges(self, numbers: dict[int, int]) -> LaneEdges:
        right, widths = min(numbers.values()), []
        for lane in range(right, max(numbers.values()) + 1):
            measured = np.concatenate([self._samples[number][:, 2] for number in numbers if numbers[number] == lane])
            widths.append(np.median(measured[measured >= min(_NARROWEST, measured.max())]))
        edges = np.cumsum([0.0, *widths])
        return LaneEdges(edges - edges[-right] - widths[-right] / 2)

    def _approach(self, own: int, point: Floats) -> tuple[Floats, Floats, float] | None:
        """A ramp on which the subject starts, away from the road, is laid beside it as its outermost lane.

        Returns the ramp's x and offsets until it gets there, and that lane's offset.
        """
        (start,), (offset,) = self._line.locate(point[np.newaxis])
        edges, width = self._edges.offsets, self._edges.width
        if edges[0] <= offset <= edges[-1]:
            return None
        side = 1 if offset > 0 else -1
        lane = self._graph.lane_through(own)
        x, offsets = self._line.locate(np.vstack([self._samples[number][:, :2] for number in lane]))
        outermost = edges[-1 if side > 0 else 0] - side * width / 2
        # Without an acceleration lane to lead into, the ramp needs a lane of its own.
        if self._is_taken(outermost, start, lane):
            outermost += side * width
            self._edges = LaneEdges(np.sort(np.append(edges, outermost + side * width / 2)))
        joined = np.flatnonzero((x > start) & (side * (offsets - outermost) <= 0))
        last = joined[0] + 1 if len(joined) else len(x)
        return np.maximum.accumulate(x[:last]), offsets[:last], outermost

    def _is_taken(self, offset: float, x: float, ramp: Sequence[int]) -> bool:
        """Whether a lanelet other than the ramp's lies there, or the through lane does."""
        others = [samples[:, :2] for number, samples in self._samples.items() if number not in ramp]
        places, across = self._line.locate(np.vstack([np.empty((0, 2)), *others]))
        is_there = (abs(places - x) < SPACING) & (abs(across - offset) < self._edges.width / 2)
        return bool(is_there.any()) or abs(offset) < self._edges.width / 2

    def _lanes_of(self, lanelet: int) -> tuple[Floats, Ints]:
        """The x and the lane of each of its points; -1 where no car fits."""
        samples = self._samples[lanelet]
        x, y = self.locate(samples[:, :2])
        return x, np.where(samples[:, 2] >= _NARROWEST, np.floor(y / self.lane_width + 0.5), -1).astype(int)

    def _crossing(self, through: Sequence[int], point: Floats) -> float:
        waypoints = Waypoints(self._graph)
        mark_crossings(waypoints)
        stops = waypoints.place[waypoints.stops & np.isin(waypoints.lane, through)]
        x, _ = self._line.locate(np.vstack((point, np.column_stack((stops.real, stops.imag)))))
        return round(float(x[x > x[0]].min(initial=math.inf)), 1)

    def _solid_lines(self, lanelets: Sequence[int]) -> tuple[SolidLine, ...]:
        """Where two lanes are parted by a painted line, or by a ramp's gore."""
        parts = []
        for key in lanelets:
            samples = self._samples[key]
            parts.append(
                np.column_stack(
                    (
                        *self._lanes_of(key),
                        self._line.locate(samples[:, :2])[1],
                        samples[:, 2],
                        np.full(len(samples), key),
                    )
                )
            )
        points = np.vstack(parts)
        points, lines = points[points[:, 0].argsort()], []
        for lane, side in (
            (lane, side) for lane in range(self.lanes) for side in SIDES if 0 <= lane + side < self.lanes
        ):
            own, theirs = (points[points[:, 1] == one] for one in (lane, lane + side))
            is_solid = [self._is_parted(point, theirs[abs(theirs[:, 0] - point[0]) < SPACING], side) for point in own]
            for solid, rows in groupby(range(len(own)), is_solid.__getitem__):
                x = own[list(rows), 0]
                lines += [SolidLine(lane, side, round(x.item(0) - SPACING, 1), round(x.item(-1) + SPACING, 1))] * solid
        return tuple(lines)

    def _is_parted(self, point: Floats, beside: Floats, side: int) -> bool:
        _, _, offset, width, key = point.tolist()
        lane = self._graph.lanes[int(key)]
        if lane.beside.get(side) in beside[:, 4].tolist():
            return not lane.may_change[side]
        return len(beside) > 0 and bool((side * (beside[:, 2] - offset) - (beside[:, 3] + width) / 2 > _GORE).all())

    def _spans(self, lanelet: int) -> list[_Span]:
        x, numbers = self._lanes_of(lanelet)
        lanes = numbers.tolist()
        runs = [(lane, x[list(rows)]) for lane, rows in groupby(range(len(x)), lanes.__getitem__)]
        return [_Span(lane, at.item(0), at.item(-1)) for lane, at in runs if 0 <= lane < self.lanes and at[-1] > at[0]]

    def _closures(self, lanelets: Iterable[int]) -> tuple[Closure, ...]:
        spans = sorted(span for lanelet in lanelets for span in self._spans(lanelet))
        first = min((span.start for span in spans), default=math.inf) + _MAP_EDGE
        last = max((span.end for span in spans), default=-math.inf) - _MAP_EDGE
        closures = []
        for lane in range(self.lanes):
            reached = -math.inf
            for _, start, end in (span for span in spans if span.lane == lane):
                if start > max(reached + CHORD, first):
                    closures.append(Closure(lane, round(reached, 1), round(start, 1)))
                reached = max(reached, end)
            if reached < last:
                closures.append(Closure(lane, round(reached, 1), math.inf))
        return tuple(closures)


def _spaced(line: Floats) -> Floats:
    return evenly(line, round(along(line)[-1] / CHORD) + 2)
