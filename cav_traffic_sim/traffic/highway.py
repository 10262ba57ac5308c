"""The paper's road and its three traffic states, lane by lane."""

import math
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise, repeat

import numpy as np

from cav_planner.model.errors import InputError
from cav_planner.model.idm import idm_acceleration
from cav_planner.model.road import Piece, Road
from cav_traffic_sim.settings import DriverSettings, TrafficState, TripSettings

PIECE_LENGTH = 600.0
"""The most that one roadside unit covers."""
UPSTREAM_PER_LANE = 15
"""The vehicles behind the subject whose cost is reported."""

_SHARE_OF_CAPACITY_DENSITY = {TrafficState.FREE: 0.3, TrafficState.ONSET: 0.8, TrafficState.CONGESTED: 2.0}
_RUN_OUT_PIECES = 2
_SCATTER = 0.1
"""Standard deviation of the first positions, as a share of the gap."""


@dataclass(frozen=True)
class LaneState:
    limit: float
    spacing: float
    """Front bumper to front bumper."""
    gap: float
    greenberg_speed: float
    """The speed at which the warm-up begins."""
    steady_speed: float
    """The speed at which IDM keeps this spacing."""

    @property
    def headway(self) -> float:
        return self.spacing / self.steady_speed


@dataclass(frozen=True)
class Highway:
    """The road, with a stretch before the start and one after the destination."""

    road: Road
    lanes: tuple[LaneState, ...]
    on_ramps: tuple[float, ...]
    off_ramps: tuple[float, ...]

    @classmethod
    def of(cls, settings: TripSettings) -> "Highway":
        layout = settings.road
        for name in ("piece_lengths", "speed_limits", "capacity_speeds"):
            if not getattr(layout, name):
                raise InputError(f"road.{name} is empty: give at least one number")
        lanes = tuple(
            lane_state(settings, lane, float(settings.speed_limit) or for_lane(layout.speed_limits, lane))
            for lane in range(settings.lanes or len(layout.speed_limits))
        )
        # A third to spare, since lane changes and chance thin a lane out.
        lead_in = math.ceil(UPSTREAM_PER_LANE * 4 / 3 * max(lane.spacing for lane in lanes) / PIECE_LENGTH)
        lengths = (*[PIECE_LENGTH] * lead_in, *layout.piece_lengths, *[PIECE_LENGTH] * _RUN_OUT_PIECES)
        boundaries = list(accumulate(lengths, initial=-lead_in * PIECE_LENGTH))
        destination = boundaries[-1 - _RUN_OUT_PIECES]
        limits = tuple(lane.limit for lane in lanes)
        if len(layout.grades) > len(layout.piece_lengths):
            raise InputError(f"road.grades has {len(layout.grades)} numbers for {len(layout.piece_lengths)} pieces")
        grades = chain([0.0] * lead_in, layout.grades, repeat(0.0))
        pieces = tuple(Piece(*ends, limits, next(grades)) for ends in pairwise(boundaries))
        road = Road(pieces, layout.lane_width, destination, layout.destination_lanes)
        if road.fault:
            raise InputError(f"road.{road.fault}")
        return cls(
            road,
            lanes,
            tuple(sorted({x for x in layout.on_ramps if x <= destination})),
            tuple(sorted({x for x in layout.off_ramps if x <= destination})),
        )

    def first_positions(self, lane: int, random: np.random.Generator) -> list[float]:
        """The state's spacing, with some noise."""
        spacing, gap = self.lanes[lane].spacing, self.lanes[lane].gap
        even = np.arange(self.start + spacing / 2, self.end - spacing / 2, spacing)
        return (even + random.standard_normal(len(even)).clip(-3, 3) * _SCATTER * gap).tolist()

    @property
    def start(self) -> float:
        return self.road.pieces[0].start

    @property
    def end(self) -> float:
        return self.road.pieces[-1].end


def for_lane(values: tuple[float, ...], lane: int) -> float:
    """Lanes beyond those listed are like the leftmost."""
    return float(values[min(lane, len(values) - 1)])


def lane_state(settings: TripSettings, lane: int, limit: float) -> LaneState:
    capacity_speed = for_lane(settings.road.capacity_speeds, lane)
    spacing = settings.flow.capacity_headway * capacity_speed / _SHARE_OF_CAPACITY_DENSITY[settings.state]
    jam_spacing = settings.drivers.length + settings.drivers.standstill
    if spacing <= jam_spacing * 1.05:
        raise InputError(
            f"state {settings.state.value} puts cars {spacing:.1f} m apart in lane {lane}, where they cannot move: "
            "raise flow.capacity_headway or road.capacity_speeds, or lower drivers.standstill or drivers.length"
        )
    greenberg_speed = min(capacity_speed * math.log(spacing / jam_spacing), limit)
    gap = spacing - settings.drivers.length
    return LaneState(limit, spacing, gap, greenberg_speed, _steady_speed(settings.drivers, limit, gap))


def _steady_speed(drivers: DriverSettings, limit: float, gap: float) -> float:
    # Bisection: importing scipy.optimize for this would take longer than the warm-up.
    slow, fast = 0.0, limit
    while fast - slow > 1e-9:
        v = (slow + fast) / 2
        slow, fast = (v, fast) if idm_acceleration(drivers.idm, v, limit, gap, v, drivers.time_gap) > 0 else (slow, v)
    return slow
