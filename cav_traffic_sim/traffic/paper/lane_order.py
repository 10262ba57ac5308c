"""Who is behind whom."""

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_traffic_sim.traffic.paper.table import VehicleTable

LANE_SPAN = 1e8
"""The lanes are laid end to end this far apart, so that one sort orders them all."""
FAR = LANE_SPAN / 2
"""A gap longer than this leads to another lane, and so to nobody."""

_END_STOPS = np.array([-1e3, 1e3]) * LANE_SPAN
_ANY_ROWS = np.zeros(2, dtype=np.int64)


class LaneOrder:
    """All vehicles in one line of places, from the back of the right lane to the front of the left.

    A vehicle that is changing lane has a place in both lanes. A stop at each end gives every place two neighbours.
    """

    def __init__(self, table: VehicleTable) -> None:
        size = len(table)
        self.straddling: Ints = (table.lane != table.other_lane).nonzero()[0]
        """The rows with two places."""
        seconds = table.other_lane[self.straddling] * LANE_SPAN + table.x[self.straddling]
        fronts = np.concatenate((table.lane * LANE_SPAN + table.x, seconds, _END_STOPS))
        ranking = fronts.argsort()
        count = np.arange(len(ranking))
        places = np.empty_like(ranking)
        places[ranking] = count

        # By place.
        self.row: Ints = np.concatenate((count[:size], self.straddling, _ANY_ROWS))[ranking]
        self.front: Floats = fronts[ranking]
        self.rear: Floats = self.front - table.length[self.row]
        self.v: Floats = table.v[self.row]
        self.gap: Floats = self.rear[1:] - self.front[:-1]
        """To the next place."""
        self.follower, self.follower_speed, self.leader_speed = self.row[:-1], self.v[:-1], self.v[1:]

        # By row.
        self.place: Ints = places[:size]
        self.leader: Ints = self.row[1:][self.place]
        self.second_place: Ints = places[size:-2]
        """Of the straddling rows."""

    def place_ahead(self, lane: int, x: float) -> int:
        """The first place at or beyond a point."""
        return int(self.front.searchsorted(lane * LANE_SPAN + x))

    def ahead_of(self, row: int) -> int | None:
        place = self.place.item(row)
        return self.row.item(place + 1) if self.gap.item(place) < FAR else None

    def behind(self, row: int) -> int | None:
        place = self.place.item(row) - 1
        return self.row.item(place) if self.gap.item(place) < FAR else None

    def worst(self, by_place: Floats, worse: np.ufunc) -> Floats:
        """By row, taking the worse of two places."""
        by_row = by_place[self.place]
        if len(self.straddling):
            by_row[self.straddling] = worse(by_row[self.straddling], by_place[self.second_place])
        return by_row
