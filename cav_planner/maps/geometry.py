"""Between places on the map and the planner's x and y, along curves that need not be parallel."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from cav_planner.frames.spots import Places, Spot
from cav_planner.maps.curves import EASED_OVER, Curve
from cav_planner.maps.lane import SIDES, SPACING
from cav_planner.maps.layout import Layout
from cav_planner.maps.waypoints import LEVEL, Waypoints
from cav_planner.model.arrays import Floats, Ints, Mask

TURNED = 4.0  # m of distance that a radian of heading counts as, in telling which of two crossing roads a thing is on
NEARER = 0.002  # the same for a metre of x from the vehicle, in telling which of two passes of one place is meant
UNDER_A_BRIDGE = 8.0  # m from our lanes within which a road on another level could be taken for them
NEWTON_STEPS = 2


class Found(NamedTuple):
    x: Floats
    y: Floats
    slope: Floats
    """Metres of y for each of x with which its lane slides into another."""
    spot: Spot
    beside: Floats
    """Metres off its lane; infinite on a bridge, and on a road that is of no concern now."""
    waypoint: Ints


class Geometry:
    """The knots of all curves stand in one row of arrays. y is 0 at the centre of row 0."""

    def __init__(self, waypoints: Waypoints, layout: Layout, lane_width: float) -> None:
        self._lane_width, self._rows = lane_width, layout.rows
        curves = layout.curves
        self._firsts = dict(zip(curves, np.cumsum([0, *(len(curve.x) for curve in curves)]).tolist(), strict=False))

        def joined(values: Callable[..., Any]) -> np.ndarray:
            return np.concatenate([np.broadcast_to(values(curve), len(curve.x)) for curve in curves])

        self.x, self.waypoint = joined(lambda one: one.x), joined(lambda one: one.waypoint)
        self._place, self._height = joined(lambda one: one.place), joined(lambda one: one.height)
        self._width, self._y = joined(lambda one: one.width), joined(lambda one: one.row * lane_width)
        self._along = joined(lambda one: np.gradient(one.place, edge_order=2))
        self._bending = joined(lambda one: np.gradient(np.gradient(one.place, edge_order=2)))
        self._slide = joined(lambda one: one.slide * lane_width)
        self._slope = joined(lambda one: np.gradient(one.slide) * lane_width)
        self._leaves = joined(lambda one: one in layout.leaving)
        self._shown_from, self._shown_until = joined(lambda one: one.shown_from), joined(lambda one: one.shown_until)
        self._least_x = int(self.x.min())
        self._knots, self._is_driven = self._lanes_knots(layout)
        self._across = np.array([self._towards(layout, curves, side) for side in SIDES])
        self._twist = np.array([joined(lambda one, of=of: np.gradient(of[self._own(one)])) for of in self._across])
        self._driven = self._is_driven.nonzero()[0]
        self._bridges = self._other_levels(waypoints)
        self._driven_tree = KDTree(self._keys_of(self._driven))
        self._tree = KDTree(np.vstack((self._keys_of(np.arange(len(self.x))), self._bridges)))

    def spot(self, x: Floats, y: Floats) -> Spot:
        """On the lanes that may be driven, or beside them."""
        lanes = (np.floor(y / self._lane_width + 0.5) - self._rows[0]).clip(0, len(self._rows) - 1).astype(int)
        knots = self._knots[lanes, (x.round() - self._least_x).clip(0, self._knots.shape[1] - 1).astype(int)]
        return self._spot(knots, x - self.x[knots], y - self._y[knots])

    def shown_at(self, x: Floats, y: Floats, our_x: float, our_y: float) -> Spot:
        """Where something is that `find` shows at x and y."""
        abreast = self._abreast[(x.round() - self._least_x).clip(0, len(self._abreast) - 1).astype(int)]
        misfit = abs(self._y[abreast] + self._sliding(abreast, our_y)[0] - y[:, None]) + abs(
            self.x[abreast] - x[:, None]
        )
        knots = abreast[np.arange(len(x)), np.where(self._is_shown(abreast, our_x), misfit, np.inf).argmin(axis=1)]
        slide, slope = self._sliding(knots, our_y)
        spot = self._spot(knots, x - self.x[knots], y - self._y[knots] - slide)
        return spot._replace(along=spot.along - slope * spot.across)

    def find_vehicle(self, place: Places, heading: Floats, near: float) -> Found:
        """The planned vehicle itself, which is on a lane that may be driven."""
        knots = self._driven[self._driven_tree.query(_keys(place, heading, np.full(len(place), near)))[1]]
        return self._found(knots, place)

    def find(self, place: Places, heading: Floats, our_x: float, our_y: float) -> Found:
        """Others, each along its own lane."""
        nearest = self._tree.query(_keys(place, heading, np.full(len(place), our_x)))[1]
        knots = nearest.clip(max=len(self.x) - 1)
        is_elsewhere = (nearest > knots) | ~self._is_shown(knots, our_x)
        found = self._found(knots, np.where(is_elsewhere, self._place[knots], place))
        slide, slope = self._sliding(knots, our_y)
        y = found.y + slide + slope * (found.x - self.x[knots]).clip(-0.5, 0.5)
        return found._replace(y=y, slope=slope, beside=np.where(is_elsewhere, np.inf, found.beside))

    @cached_property
    def _abreast(self) -> Ints:
        """For each metre, the knots there. A short row is filled with the next metres'."""
        by_x = self.x.argsort(kind="stable")
        firsts = self.x[by_x].searchsorted(np.arange(self._least_x, self.x.max() + 1))
        return by_x[
            (firsts[:, None] + np.arange(np.bincount(self.x[by_x] - self._least_x).max())).clip(max=len(by_x) - 1)
        ]

    def _is_shown(self, knots: Ints, our_x: float) -> Mask:
        return (self._shown_from[knots] <= our_x) & (our_x < self._shown_until[knots])

    def _sliding(self, knots: Ints, our_y: float) -> tuple[Floats, Floats]:
        """A road that branches off is shown clear of us, and so stays in its row if we are beside that."""
        slide = self._slide[knots]
        is_clear = ~self._leaves[knots] | (np.sign(slide) * (our_y - self._y[knots]) < self._lane_width / 2)
        return slide * is_clear, self._slope[knots] * is_clear

    def _found(self, knots: Ints, place: Places) -> Found:
        ahead, aside = np.zeros((2, len(knots)))
        for _ in range(NEWTON_STEPS + 1):
            spot = self._spot(knots, ahead, aside)
            more_ahead, more_aside = spot.in_road_axes(place - spot.place)
            ahead, aside = ahead + more_ahead, aside + more_aside
        beside = np.maximum(abs(place - self._place[knots]) - self._width[knots] / 2, 0.0)
        return Found(self.x[knots] + ahead, self._y[knots] + aside, 0 * ahead, spot, beside, self.waypoint[knots])

    def _spot(self, knots: Ints, ahead: Floats, aside: Floats) -> Spot:
        """Past its last knot, a curve goes on straight."""
        within, side = ahead.clip(-1, 1), (aside > 0).astype(int)
        twist, bending = self._twist[side, knots], self._bending[knots]
        across, along = self._across[side, knots] + within * twist, self._along[knots] + within * bending
        place = self._place[knots] + ahead * along - within * within / 2 * bending + aside * across
        # At a bend's centre there would be no way back from the map.
        stretch = np.maximum(1 + (aside * twist / along).real, 0.2)
        shear = 1j * (aside * twist / along).imag
        return Spot(place, along * (stretch + shear), across, bending * stretch, self._height[knots])

    def _own(self, curve: Curve) -> slice:
        return slice(self._firsts[curve], self._firsts[curve] + len(curve.x))

    def _lanes_knots(self, layout: Layout) -> tuple[Ints, Mask]:
        """For each row and metre the knot of its lane, or else of the nearest lane. And which knots are driven."""
        table = np.full((len(self._rows), self.x.max() - self._least_x + 1), -1)
        for curve, start, end in layout.lanes:
            is_open = (curve.x > start - SPACING) & (curve.x < end + SPACING)
            table[curve.row - self._rows[0], curve.x[is_open] - self._least_x] = (
                self._firsts[curve] + is_open.nonzero()[0]
            )
        is_driven = np.isin(np.arange(len(self.x)), table)
        for _ in self._rows:
            for shift in SIDES:
                beside = np.roll(table, shift, axis=0)
                beside[0 if shift > 0 else -1] = -1
                table = np.where(table < 0, beside, table)
        covered = (table[0] >= 0).nonzero()[0]
        return table[:, covered[covered.searchsorted(np.arange(table.shape[1])).clip(max=len(covered) - 1)]], is_driven

    def _towards(self, layout: Layout, curves: list[Curve], side: int) -> Places:
        """For each knot, the way on the map that a metre of y makes on one side of it.

        Where lanes adjoin, it leads from centre to centre, so that a lane change has no step at the line.
        """
        square = 1j * self._along / abs(self._along) * self._width
        rows = (self._y / self._lane_width).round().astype(int) - self._rows[0] + side
        other = self._knots[rows.clip(0, len(self._rows) - 1), self.x - self._least_x]
        direct = side * (self._place[other] - self._place)
        adjoins = self._is_driven & (abs(direct - square) < self._width / 4)
        amends = np.where(adjoins, (direct - square) / square, 0.0)
        for curve in curves:
            own = self._own(curve)
            amends[own] = gaussian_filter1d(amends[own], EASED_OVER / 2, mode="nearest")
        return square * (1 + amends) / self._lane_width

    def _keys_of(self, knots: Ints) -> Floats:
        return _keys(self._place[knots], np.angle(self._along[knots]), self.x[knots])

    def _other_levels(self, waypoints: Waypoints) -> Floats:
        """The keys of the roads that pass over or under the lanes."""
        others = np.setdiff1d(waypoints.fits.nonzero()[0], self.waypoint)
        places = np.column_stack((waypoints.place[others].real, waypoints.place[others].imag))
        tree = KDTree(np.column_stack((self._place.real, self._place.imag)))
        apart, knots = tree.query(places, distance_upper_bound=UNDER_A_BRIDGE)
        others, knots = others[apart < np.inf], knots[apart < np.inf]
        is_bridge = abs(waypoints.height[others] - self._height[knots]) > LEVEL
        return _keys(waypoints.place[others], waypoints.heading[others], self.x[knots])[is_bridge]


def _keys(place: Places, heading: Floats, x: Floats) -> Floats:
    return np.column_stack((place.real, place.imag, TURNED * np.cos(heading), TURNED * np.sin(heading), NEARER * x))
