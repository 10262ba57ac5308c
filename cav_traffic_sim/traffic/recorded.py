"""Traffic that replays a recording. Nobody in it can react, unless `followers` says so."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from cav_planner.model.arrays import Floats, Ints
from cav_planner.model.errors import InputError
from cav_planner.model.platoon import Ask, PlatoonRequest
from cav_planner.model.road import Closure, Piece, Road
from cav_planner.model.trajectory import INSTANT, ROLLING, State
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.recordings.recording import Recording, Track
from cav_traffic_sim.settings import Followers, TripSettings
from cav_traffic_sim.traffic.base import FIRST_BACKGROUND, SUBJECT, Coupling, Sweep, Traffic, fleet_behind
from cav_traffic_sim.traffic.highway import PIECE_LENGTH
from cav_traffic_sim.traffic.reactions import Reactions

DEFAULT_SPEED_LIMIT = 40.0
_RATE_WINDOW = 0.2
"""Seconds over which acceleration and lateral speed are taken."""
_TANGENT = 0.1
"""Metres over which the road's direction is taken."""
_ROAD_AHEAD = 2000.0
_SLOPE_LENGTH = 50
"""Metres that share one grade. It divides PIECE_LENGTH."""


class _Tracks:
    """All tracks end to end on one clock, so that one interpolation serves every vehicle."""

    def __init__(self, tracks: Sequence[Track], start: float) -> None:
        self.first = np.array([track.t[0] - start for track in tracks])
        self.last = np.array([track.t[-1] - start for track in tracks])
        spans = self.last - self.first + 1
        self._offset = spans.cumsum() - spans - self.first
        clocks = (track.t - start + offset for track, offset in zip(tracks, self._offset, strict=True))
        # A closing row, since a recording may have no track at all.
        self._clock = np.concatenate([*clocks, [spans.sum()]])
        self.x = np.concatenate([*(track.x for track in tracks), [0.0]])
        self.y = np.concatenate([*(track.y for track in tracks), [0.0]])
        self.v = np.concatenate([*(track.v for track in tracks), [0.0]])
        self.length = np.array([track.length for track in tracks], dtype=float)
        self.width = np.array([track.width for track in tracks], dtype=float)

    def present(self, start: float, end: float) -> Ints:
        return ((self.first <= end + INSTANT) & (self.last >= start - INSTANT)).nonzero()[0]

    def at(self, which: Ints, t: Floats, *columns: Floats) -> list[Floats]:
        clock = np.minimum(np.maximum(t, self.first[which]), self.last[which]) + self._offset[which]
        return [np.interp(clock, self._clock, column) for column in columns]


class RecordedTraffic(Traffic):
    def __init__(self, settings: TripSettings, recording: Recording) -> None:
        super().__init__(settings)
        self._recording, start = recording, recording.subject
        self._tracks = _Tracks(recording.tracks, start.t)
        recorded = self._tracks.last.max(initial=0.0) if recording.duration is None else recording.duration
        self.duration = float(settings.duration or recorded)
        if self.duration <= 0:
            raise InputError(f"{self._name}: nothing is recorded after the subject's start; give a duration")
        self.notes, self.problem = recording.notes, recording.problem
        self._reactions = Reactions(len(recording.tracks)) if settings.followers is Followers.REACT else None
        # A platoon is numbered like the first of its vehicles, which keeps it apart from those formed later.
        self._numbers = {0: 0}
        for index, track in enumerate(recording.tracks):
            self._numbers.setdefault(track.platoon, FIRST_BACKGROUND + index)
        self._platoon = np.array([self._numbers[track.platoon] for track in recording.tracks], dtype=np.int64)

        subject = Vehicle(
            SUBJECT, float(start.x), float(start.y), float(start.v), vy=float(start.vy),
            length=start.length or settings.vehicle.length, width=start.width or settings.vehicle.width,
            platoon_enabled=settings.controller.platoons,
        )  # fmt: skip
        drivers = settings.drivers
        fleet = fleet_behind(
            subject, settings, drivers.platoon_gap if settings.controller.platoons else drivers.time_gap
        )
        self.planned = [vehicle.id for vehicle in fleet]
        self.road = recording.road or self._endless_road(fleet)
        self.step(0.0, fleet, ())
        self._check_room(fleet[1:])
        self.first_links = self._links_of_subject()
        if settings.controller.platoons:
            self.first_links += [Coupling(*pair) for pair in pairwise(self.planned)]
        self.label_platoons(self.first_links)

    def step(self, t: float, planned: Sequence[Vehicle], links: Sequence[Coupling]) -> None:
        if self._reactions and t > self.t:
            drivers, tracks = self.vehicles.take(~self.is_planned), self._tracks
            which = drivers.id - FIRST_BACKGROUND
            recorded = tracks.at(which, np.array(t), tracks.x, tracks.v)
            self._reactions.advance(t, self.vehicles.take(self.is_planned), drivers, which, recorded)
        self.t = t
        self.vehicles = Vehicles.of(planned).plus(self._recorded(t))
        self.is_planned = self.vehicles.id < FIRST_BACKGROUND
        self.label_platoons(links)

    def at(self, t: float) -> Vehicles:
        if t > self.t - INSTANT:
            return self.vehicles
        return super().at(t).take(self.is_planned).plus(self._recorded(t))

    def agree(self, request: PlatoonRequest, link: Coupling) -> float | None:
        """Anyone may be followed. Only a vehicle that was recorded in the subject's platoon keeps a follower's gap."""
        own = self._recording.subject.platoon
        in_own_platoon = own and self._recording.tracks[request.receiver - FIRST_BACKGROUND].platoon == own
        return math.inf if request.ask is Ask.JOIN or in_own_platoon else None

    def pose(self, state: State, length: float) -> tuple[float, float, float] | None:
        if (place := self._recording.place) is None:
            return None
        # A box along the road turns about its centre.
        x, y = state.x - length / 2 + np.array((0.0, _TANGENT)), np.full(2, state.y)
        centre, ahead = place(x, y) @ (1, 1j)
        heading = np.angle((ahead - centre) * complex(max(state.v, ROLLING), state.vy))
        return centre.real, centre.imag, float(heading)

    def braking_of(self, row: int) -> float:
        if self.is_planned[row]:
            return super().braking_of(row)
        if self._reactions is None:
            return math.nan
        return super().braking_of(row) * self._reactions.is_held_back(self.vehicles.id.item(row) - FIRST_BACKGROUND)

    def name_of(self, vehicle: int) -> str:
        return self._recording.tracks[vehicle - FIRST_BACKGROUND].name if vehicle >= FIRST_BACKGROUND else ""

    def sweep(self, times: Floats, start: float, end: float) -> Sweep:
        tracks = self._tracks
        which, moments = tracks.present(times[0], times[-1]), times[:, None]
        x, y = tracks.at(which, moments, tracks.x, tracks.y)
        if self._reactions:
            x -= self._reactions.behind(which, moments)
        x[(moments < tracks.first[which] - INSTANT) | (moments > tracks.last[which] + INSTANT)] = math.nan
        return Sweep(which + FIRST_BACKGROUND, x, y, tracks.length[which], tracks.width[which])

    @property
    def _name(self) -> str:
        return self.settings.traffic or "the recording"

    def _recorded(self, t: float) -> Vehicles:
        tracks = self._tracks
        # The last step may reach past the recording's end. Those who were there to the end stay.
        t = min(t, self.duration)
        which = tracks.present(t, t)
        # Rates look back, as a sensor would, except where a track has only just begun.
        since = np.maximum(t - _RATE_WINDOW, tracks.first[which])
        moments = np.array((np.full(len(which), t), since, since + _RATE_WINDOW))
        (x, _, _), (y, y0, y1), (v, v0, v1) = tracks.at(which, moments, tracks.x, tracks.y, tracks.v)
        a = (v1 - v0) / _RATE_WINDOW
        if self._reactions:
            x, v, a = self._reactions.held_back(which, t, x, v, a)
        return Vehicles(
            which + FIRST_BACKGROUND, x, y, v, a, (y1 - y0) / _RATE_WINDOW,
            tracks.length[which], tracks.width[which], self._platoon[which], np.ones(len(which), dtype=bool),
        )  # fmt: skip

    def _endless_road(self, fleet: list[Vehicle]) -> Road:
        settings, recording, subject = self.settings, self._recording, fleet[0]
        leftmost = max(self._tracks.y.max(), subject.y)
        lanes = settings.lanes or recording.lanes or math.floor(leftmost / recording.lane_width + 0.5) + 1
        if subject.y > (lanes - 0.5) * recording.lane_width or subject.y < -recording.lane_width / 2:
            raise InputError(f"{self._name}: the subject starts at y = {subject.y:g} m, off a road of {lanes} lane(s)")
        limit = float(settings.speed_limit or recording.speed_limit or DEFAULT_SPEED_LIMIT)
        farthest = subject.x + max(limit, subject.v) * self.duration + _ROAD_AHEAD
        numbers = range(math.floor(fleet[-1].x / PIECE_LENGTH), math.ceil(farthest / PIECE_LENGTH))
        limits = (limit,) * lanes
        pieces = tuple(Piece(number * PIECE_LENGTH, (number + 1) * PIECE_LENGTH, limits) for number in numbers)
        if recording.grades:
            pieces = tuple(part for piece in pieces for part in _sloped(piece, *recording.grades))
        pieces = tuple(part for piece in pieces for part in _narrowed(piece, recording.closures))
        wanted = tuple(lane for lane in recording.destination_lanes if lane < lanes)
        lines = tuple(line for line in recording.solid_lines if line.lane < lanes)
        return Road(pieces, recording.lane_width, recording.destination, wanted, lines)

    def _check_room(self, others: list[Vehicle]) -> None:
        now = self.vehicles
        for vehicle in others:
            beside = ~self.is_planned & (abs(now.y - vehicle.y) < (now.width + vehicle.width) / 2)
            taken = beside & (now.x > vehicle.x - vehicle.length) & (now.x - now.length < vehicle.x)
            if taken.any():
                name = self.name_of(now.id[taken].item(0))
                raise InputError(f"{self._name}: vehicle {vehicle.id} of the fleet would start on top of {name!r}")

    def _links_of_subject(self) -> list[Coupling]:
        own = self._numbers.get(self._recording.subject.platoon)
        ids, platoon = self.vehicles.id, self.vehicles.platoon
        ahead, behind = self.ahead_of(0), self.behind(0)
        links = []
        if own and ahead is not None and platoon[ahead] == own:
            links.append(Coupling(ids.item(ahead), SUBJECT))
        if own and behind is not None and platoon[behind] == own:
            links.append(Coupling(SUBJECT, ids.item(behind)))
        return links


def _narrowed(piece: Piece, closures: Sequence[Closure]) -> list[Piece]:
    """The piece, cut where lanes begin and end."""
    cuts = {x for _, *ends in closures for x in ends if piece.start < x < piece.end}
    parts = []
    for start, end in pairwise(sorted({piece.start, *cuts, piece.end})):
        closed = {closure.lane for closure in closures if closure.start <= start < closure.end}
        limits = tuple(0.0 if lane in closed else limit for lane, limit in enumerate(piece.speed_limits))
        parts.append(replace(piece, start=start, end=end, speed_limits=limits))
    return parts


def _sloped(piece: Piece, x: Floats, grades: Floats) -> list[Piece]:
    """The piece, cut where the grade changes. The first and last grades carry on."""
    each_metre = np.interp(np.arange(piece.start, piece.end) + 0.5, x, grades)
    parts, start = [], piece.start
    for grade, alike in groupby(each_metre.reshape(-1, _SLOPE_LENGTH).mean(axis=1).round(4).tolist()):
        parts.append(Piece(start, start := start + _SLOPE_LENGTH * len([*alike]), piece.speed_limits, grade))
    return parts
