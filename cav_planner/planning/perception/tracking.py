"""Tracks from reports that may be late, noisy, doubled, missing, misnamed or false."""

import math
from dataclasses import dataclass

import numpy as np

from cav_planner.model.arrays import Floats, Ints, Mask
from cav_planner.model.loops import Cells, Indices, Row, Slots, exp
from cav_planner.model.scene import Feed
from cav_planner.model.settings import PerceptionSettings
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_planner.planning.perception import kalman
from cav_planner.planning.perception.association import NONE, associate, inside, overlaps

RATES_LAST = 1.0  # s for which an unheard vehicle is taken to keep its acceleration and its sideways motion
GUESSES_FOR = 1.0  # s in which a tracker settles on the speed of what it takes for a new vehicle
SIZE_SETTLES = 2.0  # s over which a vehicle's size is averaged
DRIFT_DOUBT = 2.0  # standard deviations of a reported sideways speed, which a filtered one exceeds only if it lasts
LEARNING = 0.15  # 1/s; slow beside one lane change, which would pass for noise
MEDIAN = 0.674  # standard deviations that half of a normal noise exceeds
BELIEVED = (
    1.5  # standard deviations of a report within which a vehicle is taken to stand, or to be on its lane's centre
)
ONCOMING = 2.0  # m/s backwards beyond which a vehicle is not just standing
ECHO_LEAD = 0.2  # s by which a tracker's picture of us may be newer than its stamp
ECHO_MATCH = 0.1  # share of our speed by which that picture's may differ
GATE = 4.0  # standard deviations of a position within which a report may be a track's


@dataclass(frozen=True, slots=True)
class Tracks:
    """An entry for each track, as of its last report."""

    vehicles: Vehicles
    """What is believed: a rate that is within its noise is zero."""
    states: Floats
    """The filter's, as are the covariances."""
    covariances: Floats
    heard: Floats
    born: Floats
    """Minus infinity for a track that was never in doubt."""
    first_seen: Floats
    came_in: Floats
    """When it was first seen, or last seen moving towards us from another lane."""
    named: Floats
    """When its reports took their present id. Their tracker has then started afresh, and guesses the speed."""

    def take(self, which: Ints | Mask) -> "Tracks":
        return Tracks(self.vehicles.take(which), *(column[which] for column in self._columns()))

    def plus(self, others: "Tracks") -> "Tracks":
        pairs = zip(self._columns(), others._columns(), strict=True)
        return Tracks(self.vehicles.plus(others.vehicles), *map(np.concatenate, pairs))

    def at(self, t: float) -> Vehicles:
        """Carried forward. Nobody brakes into reverse."""
        old = self.vehicles
        x, y, v = old.x.copy(), old.y.copy(), old.v.copy()
        _carry(x, y, v, old.a, old.vy, t - self.heard)
        return Vehicles(old.id, x, y, v, old.a, old.vy, old.length, old.width, old.platoon, old.platoon_enabled)

    def _columns(self) -> tuple[Floats, ...]:
        return self.states, self.covariances, self.heard, self.born, self.first_seen, self.came_in, self.named


class Tracker:
    """A track is tentative until it has lasted `confirm_after`. With exact reports, it is its newest report."""

    def __init__(self, settings: PerceptionSettings) -> None:
        self._settings = settings
        self.feed: Feed | None = None
        """The newest."""
        self.tracks = Tracks(Vehicles.of(), np.zeros((0, 5)), np.zeros((0, 5, 5)), *np.zeros((5, 0)))
        self.sideways_noise = settings.speed_noise
        """Of the reported sideways speeds: as assumed, or as measured if that is more."""

    @property
    def position_noise(self) -> float:
        """As the feed states it, or else as the settings assume it."""
        return (self.feed.position_noise if self.feed else 0.0) or self._settings.position_noise

    @property
    def confirmed(self) -> Mask:
        return self.tracks.heard - self.tracks.born > self._settings.confirm_after - INSTANT

    def absorb(self, feed: Feed, t: float, ego: Vehicle) -> None:
        """`ego` is our own vehicle at t. A feed that is not the newest is ignored."""
        if self.feed is not None and feed.t <= self.feed.t:
            return
        # The first feed has no past that could speak against it.
        born = feed.t if self.feed and self._settings.confirm_after else -math.inf
        old, reports = self.tracks, feed.vehicles.typed()
        if self.feed:
            self._learn_noise(reports.vy, feed.t - self.feed.t)
        self.feed, expected = feed, old.at(feed.t)
        track_of = associate(expected, reports, GATE * self.position_noise)
        ego = ego._replace(x=ego.x - ego.v * (t - feed.t))
        if echoes := self._echoes(reports, track_of, ego, min(t - feed.t, ECHO_LEAD)):
            others = np.delete(np.arange(len(reports)), echoes)
            reports, track_of = reports.take(others), track_of[others]
        fresh = self._updated(feed, reports, track_of, born, ego)
        carried = self._carried(expected, set(range(len(expected))).difference(track_of.tolist()), fresh, ego, feed.t)
        self.tracks = fresh.plus(old.take(np.array(carried))) if carried else fresh

    def _carried(self, expected: Vehicles, missed: set[int], fresh: Tracks, ego: Vehicle, t: float) -> list[int]:
        """Of the tracks without a report, those that stay. None stays for longer than it was seen, so a ghost goes."""
        if not missed:
            return []
        heard, born, confirmed = self.tracks.heard, self.tracks.born, self.confirmed
        remembered = [
            track
            for track in sorted(missed)
            if t - heard[track] < min(self._settings.memory, heard[track] - born[track]) - INSTANT and confirmed[track]
        ]
        if not remembered:
            return []
        solid = fresh.vehicles.take(fresh.born < t).plus(Vehicles.of([ego]))
        return [track for track in remembered if not overlaps(expected.row(track), solid)]

    def _learn_noise(self, vy: Floats, elapsed: float) -> None:
        """Most vehicles keep their lane, so their median sideways speed is noise."""
        if self.sideways_noise and len(vy):
            above = np.count_nonzero(abs(vy) > MEDIAN * self.sideways_noise) / len(vy)
            learnt = self.sideways_noise * math.exp(LEARNING * min(elapsed, RATES_LAST) * (above - 0.5))
            self.sideways_noise = max(learnt, self._settings.speed_noise)

    def _echoes(self, reports: Vehicles, track_of: Ints, ego: Vehicle, lead: float) -> list[int]:
        """Reports of our own vehicle. What we have tracked from outside and then run into is none."""
        return [
            report
            for report in inside(reports, ego._replace(x=ego.x + ego.v * lead, length=ego.length + ego.v * lead))
            if abs(reports.v[report] - ego.v) < ECHO_MATCH * ego.v
            or track_of[report] == NONE
            or not self.confirmed[track_of[report]]
        ]

    def _updated(self, feed: Feed, reports: Vehicles, track_of: Ints, born: float, ego: Vehicle) -> Tracks:
        settings, old, t, position = self._settings, self.tracks, feed.t, self.position_noise
        deviations = (position, settings.speed_noise, settings.acceleration_noise, position, self.sideways_noise)
        noise = np.array(deviations, dtype=float)
        states = np.array((reports.x, reports.v, reports.a, reports.y, reports.vy)).T
        covariances = kalman.first_covariances(noise, len(reports))
        length, width, motion = reports.length, reports.width, states.copy()
        named = _inherited(old.named, track_of, -math.inf)
        if any(deviations):
            known = (track_of != NONE).nonzero()[0]
            rows = track_of[known]
            estimates, doubts, elapsed = old.states[rows], old.covariances[rows], t - old.heard[rows]
            named[known[reports.id[known] != old.vehicles.id[rows]]] = t
            kalman.update(estimates, doubts, states[known], noise, elapsed, named[known] > t - GUESSES_FOR)
            states[known], covariances[known] = estimates, doubts
            length = _averaged(length, old.vehicles.length, track_of, old.heard, t)
            width = _averaged(width, old.vehicles.width, track_of, old.heard, t)
            motion = _beyond_doubt(
                states, _inherited(old.vehicles.v, track_of, math.inf), reports.vy, noise, feed.road.lane_width
            )
        x, v, a, y, vy = motion.T
        came_in = _inherited(old.came_in, track_of, t)
        _read_motion(v, y, vy, came_in, ego.y, feed.road.lane_width, t)
        vehicles = Vehicles(reports.id, x, y, v, a, vy, length, width, reports.platoon, reports.platoon_enabled)
        births, first_seen = _inherited(old.born, track_of, born), _inherited(old.first_seen, track_of, t)
        heard = np.full(len(x), t, dtype=float)
        return Tracks(vehicles, states, covariances, heard, births, first_seen, came_in, named)


def _carry(x: Slots, y: Slots, v: Slots, a: Row, vy: Row, ages: Row) -> None:
    rates_last: float = RATES_LAST
    for track in range(len(x)):
        age, before = max(ages[track], 0.0), v[track]
        moment = min(age, rates_last)
        if before >= 0:
            v[track] = max(before + a[track] * moment, 0.0)
        x[track] = x[track] + (before + v[track]) / 2 * moment + v[track] * (age - moment)
        y[track] += vy[track] * moment


def _inherited(old: Row, track_of: Indices, otherwise: float) -> Floats:
    """For each report its track's value, if it has a track."""
    values = np.empty(len(track_of))
    slots: Slots = values
    for report in range(len(track_of)):
        slots[report] = old[track_of[report]] if track_of[report] >= 0 else otherwise
    return values


def _averaged(reported: Floats, old: Row, track_of: Indices, heard: Row, t: float) -> Floats:
    sizes = reported.copy()
    slots: Slots = sizes
    settles: float = SIZE_SETTLES
    for report in range(len(track_of)):
        track = track_of[report]
        if track >= 0:
            slots[report] += exp((heard[track] - t) / settles) * (old[track] - slots[report])
    return sizes


def _beyond_doubt(states: Floats, last_v: Row, reported_vy: Row, noise: Row, lane_width: float) -> Floats:
    """The filter's states, in which a rate that is within its noise is zero."""
    believed = states.copy()
    cells: Cells = believed
    stands_within: float = BELIEVED * noise[kalman.V]
    centred_within: float = BELIEVED * noise[kalman.Y]
    drift_doubt: float = DRIFT_DOUBT * noise[kalman.VY]
    a_noise: float = noise[kalman.A]
    vy_noise: float = noise[kalman.VY]
    for track in range(len(cells)):
        v, a, y, vy = cells[track, 1], cells[track, 2], cells[track, 3], cells[track, 4]
        side = 1.0 if vy > 0 else -1.0
        # The filter trails the end of a lane change, which would read as the start of another.
        vy = side * _garrote(min(abs(vy), max(side * reported_vy[track] + vy_noise, 0.0)), drift_doubt)
        # Nor has it left its lane's centre for as long as noise could have put it where it is.
        if (side * y) % lane_width < centred_within:
            vy = 0.0
        # It takes twice as much to have moved off, or a standing queue would seem to creep now and then.
        moves = abs(v) > (stands_within if last_v[track] else 2 * stands_within)
        cells[track, 1], cells[track, 2], cells[track, 4] = moves * v, moves * _garrote(a, a_noise), vy
    return believed


def _garrote(value: float, doubt: float) -> float:
    """Breiman's: zero within the doubt, and soon all of a value outside it."""
    return value - doubt * doubt / value if abs(value) > doubt else 0.0


def _read_motion(v: Slots, y: Row, vy: Row, came_in: Slots, our_y: float, lane_width: float, t: float) -> None:
    """Who creeps backwards stands, and who moves towards us from another lane is coming in."""
    for track in range(len(v)):
        if v[track] < 0 and v[track] >= -ONCOMING:
            v[track] = 0.0
        beside = y[track] - our_y
        if vy[track] * beside < 0 and abs(beside) > lane_width / 2:
            came_in[track] = t
