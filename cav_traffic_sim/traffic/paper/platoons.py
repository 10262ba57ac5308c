"""Step two: platoons form at piece boundaries and dissolve from the tail."""

import math
from collections.abc import Sequence

import numpy as np

from cav_planner.model.errors import InputError
from cav_planner.model.platoon import Ask, PlatoonRequest
from cav_planner.model.road import Road
from cav_traffic_sim.chance import Decision, stream
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.traffic.base import Coupling
from cav_traffic_sim.traffic.highway import PIECE_LENGTH, for_lane
from cav_traffic_sim.traffic.paper.lane_order import LaneOrder
from cav_traffic_sim.traffic.paper.table import NOBODY, VehicleTable


class Platoons:
    def __init__(self, settings: TripSettings, road: Road, table: VehicleTable) -> None:
        for name in ("split_pieces", "split_means"):
            if not getattr(settings.flow, name):
                raise InputError(f"flow.{name} is empty: give at least one number")
        self._settings, self._road, self._table = settings, road, table
        self._random = stream(settings.seed, Decision.MERGE)
        self._links: Sequence[Coupling] = ()
        self._changed = False
        self.tied: set[int] = set()
        """The background vehicles that have a link with a planned one."""

    def step(self, order: LaneOrder, links: Sequence[Coupling]) -> None:
        table = self._table
        self.keep(links, order)
        for row in (table.x >= table.next_boundary).nonzero()[0].tolist():
            self._pass_boundary(row, order)
        self._dissolve(order)
        self.renumber(order)
        most = self._settings.flow.time_gap_rate * table.period
        np.minimum(np.maximum(table.target_time_gap, table.time_gap - most), table.time_gap + most, out=table.time_gap)

    def drop_broken_links(self, order: LaneOrder) -> None:
        """A link needs its leader right ahead: it may have left the road, or a planned vehicle may have cut in."""
        table = self._table
        for row in (table.follows * (table.follows != table.id[order.leader])).nonzero()[0].tolist():
            self.release(row)
        self.renumber(order)

    def release(self, row: int) -> None:
        """End a vehicle's link with its leader."""
        table = self._table
        table.follows[row], table.split_x[row] = NOBODY, math.inf
        table.target_time_gap[row] = table.own_time_gap[row]
        self._changed = True

    def close_ranks(self, row: int) -> None:
        """A vehicle is about to leave the road: its follower goes on behind its leader."""
        table = self._table
        if table.platoon.item(row):
            self._changed = True
            if not table.is_planned.item(row) and table.follows.item(row) != NOBODY:
                table.follows[table.follows == table.id[row]] = table.follows[row]

    def renumber(self, order: LaneOrder) -> None:
        """Give each platoon the id of its head."""
        if not self._changed:
            return
        self._changed = False
        table = self._table
        ids = table.id[order.row]
        linked = np.zeros(len(ids), dtype=bool)
        linked[order.place] = table.follows == table.id[order.leader]
        heads = (~linked).nonzero()[0]
        head = heads[heads.searchsorted(order.place)]
        np.multiply(ids[head], linked[head - 1], out=table.platoon)

    def agree(self, request: PlatoonRequest, leader: int, follower: int, order: LaneOrder) -> float | None:
        """A background vehicle's answer to a planned one. Leader and follower are rows."""
        table = self._table
        asked, asking = (leader, follower) if request.ask is Ask.JOIN else (follower, leader)
        if not table.platoon_enabled.item(asked) or table.lane.item(asked) != table.other_lane.item(asked):
            return None
        merge_x = max(request.merge_x, table.x.item(asking))
        piece = self._road.piece_index(merge_x)
        # A stream for this vehicle and place, so that asking again changes nothing.
        random = stream(self._settings.seed, Decision.REQUEST, request.receiver, piece)
        if random.random() >= self._settings.flow.p_merge or self._split_of(asked, order) <= merge_x:
            return None
        scheduled = [self._split_of(row, order) for row in (leader, asked)]
        drawn = self._draw_split(random, piece, table.lane.item(asked))
        split_x = next((x for x in scheduled if merge_x < x < math.inf), drawn)
        self.schedule(asked, split_x)
        return split_x

    def schedule(self, row: int, split_x: float) -> None:
        """Set where a vehicle's platoon will split."""
        table = self._table
        if platoon := table.platoon.item(row):
            table.split_x[(table.platoon == platoon) & (table.follows != NOBODY)] = split_x

    def keep(self, links: Sequence[Coupling], order: LaneOrder) -> None:
        """Bring the table into line with what the planned vehicles have agreed."""
        if not (links or self._links):
            return
        table, drivers = self._table, self._settings.drivers
        if links != self._links:
            pairs = {(link.leader, link.follower) for link in links}
            for link in self._links:
                row = table.row_of(link.follower)
                if (link.leader, link.follower) not in pairs and row is not None and table.follows[row] == link.leader:
                    self.release(row)
            self._links, self.tied = links, {vehicle for pair in pairs for vehicle in pair}
        for link in links:
            row = table.row_of(link.follower)
            if row is not None and table.id.item(order.leader.item(row)) == link.leader:
                self._changed |= table.follows.item(row) != link.leader
                table.follows[row], table.split_x[row] = link.leader, link.split_x
                table.target_time_gap[row] = drivers.platoon_gap if link.closing else table.own_time_gap[row]
        self.renumber(order)

    def _pass_boundary(self, row: int, order: LaneOrder) -> None:
        table, settings = self._table, self._settings
        x = table.x.item(row)
        piece = self._road.piece_index(x)
        table.next_boundary[row] = self._road.pieces[piece].end
        if table.follows.item(row) != NOBODY or (leader := order.ahead_of(row)) is None:
            return
        lane = table.lane.item(row)
        if (
            not table.platoon_enabled.item(leader)
            or table.is_planned.item(leader)
            or not lane == table.other_lane.item(row) == table.lane.item(leader) == table.other_lane.item(leader)
            or table.x.item(leader) - x > settings.radio.range
            or self._random.random() >= settings.flow.p_merge
        ):
            return
        split_x = self._split_of(leader, order)
        if min(split_x, self._split_of(row, order)) <= table.x.item(leader):
            return
        if split_x == math.inf:
            split_x = self._draw_split(self._random, piece, lane)
        self.schedule(row, split_x)
        table.follows[row], table.split_x[row] = table.id[leader], split_x
        table.target_time_gap[row] = settings.drivers.platoon_gap
        self._changed = True
        self.renumber(order)

    def _dissolve(self, order: LaneOrder) -> None:
        """Past the split, the tail drops back to a free agent's gap. Then the next one is the tail."""
        table = self._table
        due = (table.x >= table.split_x).nonzero()[0]
        if len(due):
            tails = due[table.follows[order.row[order.place[due] - 1]] != table.id[due]]
            table.target_time_gap[tails] = free = table.own_time_gap[tails]
            for row in tails[table.time_gap[tails] >= free].tolist():
                self.release(row)

    def _split_of(self, row: int, order: LaneOrder) -> float:
        """Where a vehicle's platoon will split; infinite if it has none."""
        table = self._table
        if table.follows.item(row) == NOBODY and table.platoon.item(row):
            row = order.row.item(order.place.item(row) - 1)
        return table.split_x.item(row)

    def _draw_split(self, random: np.random.Generator, piece: int, lane: int) -> float:
        flow, pieces = self._settings.flow, self._road.pieces
        drawn = random.normal(for_lane(flow.split_means, lane), flow.split_deviation)
        later = piece + min((count for count in flow.split_pieces if count >= drawn), default=max(flow.split_pieces))
        return pieces[later].start if later < len(pieces) else pieces[-1].end + (later - len(pieces)) * PIECE_LENGTH
