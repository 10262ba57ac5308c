"""One object list after another, with an ordinary tracker's faults."""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from cav_planner.model.arrays import Mask
from cav_planner.model.road import Road
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.chance import happens
from cav_traffic_sim.sensors.ghosts import Ghosts, LongGhosts
from cav_traffic_sim.sensors.noise import BearingError, TrackNoise
from cav_traffic_sim.sensors.object_list import ObjectList
from cav_traffic_sim.sensors.occlusion import Occlusion, Sight
from cav_traffic_sim.sensors.spells import BoxFaults, FalseSpeeds
from cav_traffic_sim.sensors.streams import FIRST_TRACK, Fault, fault_streams, own_ids
from cav_traffic_sim.settings import TripSettings

__all__ = ["ObjectList", "ObjectSensor"]


@dataclass(slots=True)
class _Track:
    id: int
    born: float
    speed_lacking: float = 0.0
    """The share of the true speed that it lacks at birth."""
    missed_until: float = -math.inf


class ObjectSensor:
    def __init__(self, settings: TripSettings, road: Road, vehicle: int, sight: Sight | None = None) -> None:
        """Without `sight`, the road is taken to be straight."""
        self._sight = sight
        self._faults = faults = settings.sensors
        self._range = reach = faults.range or settings.radio.range
        self._random = random = fault_streams(settings.seed, vehicle)
        self._ids, self._ids_after_hiding = count(FIRST_TRACK), own_ids(Fault.OCCLUSION)
        self._echo_id = next(self._ids)
        self._tracks: dict[int, _Track] = {}
        """By the true id."""
        self._is_first = True
        self._occlusion = Occlusion()
        self._noise = TrackNoise(faults, random[Fault.NOISE])
        self._bearing = BearingError(faults, random[Fault.BEARING])
        self._false_speeds = FalseSpeeds(faults.false_speeds, faults.period, random[Fault.FALSE_SPEED])
        self._box_faults = BoxFaults(faults.box_faults, faults.period, random[Fault.BOX], own_ids(Fault.BOX))
        self._ghosts = Ghosts(faults, road, reach, random[Fault.GHOST], self._ids)
        self._long_ghosts = LongGhosts(faults, road, reach, random[Fault.LONG_GHOST], own_ids(Fault.LONG_GHOST))
        self._long_ghosts_noise = TrackNoise(faults, random[Fault.LONG_GHOST_NOISE])

    def measure(self, t: float, ego: Vehicle, everyone: Vehicles) -> ObjectList:
        """Call once every `sensors.period`."""
        faults = self._faults
        gap = np.maximum(everyone.x - everyone.length - ego.x, ego.x - ego.length - everyone.x)
        others = everyone.take(((gap <= self._range) & (everyone.id != ego.id)).nonzero()[0])
        heard = others.platoon_enabled & faults.connected
        hidden = self._follow_tracks(t, ego, others, heard)
        found = np.array([t > track.missed_until for track in self._tracks.values()], dtype=bool)
        objects = self._noise.add_to(t, self._with_phantoms(self._as_tracked(t, others, heard, found), ego))

        # The hidden leave the list only now, so that hiding them does not shift the others' noise.
        shown = np.ones(len(objects.boxes), dtype=bool)
        shown[hidden[found].nonzero()[0]] = False
        self._repeat_an_id(objects.boxes, shown)
        if not shown.all():
            objects = objects.take(shown.nonzero()[0])

        if ghosts := self._long_ghosts.haunt(ego):
            objects = objects.plus(self._long_ghosts_noise.add_to(t, Vehicles.of(ghosts)))
        if faults.bearing_noise:
            self._bearing.turn(objects, ego, sensed=~objects.boxes.platoon_enabled)
        listed = others.id[found & ~hidden].tolist()
        self._false_speeds.falsify(objects, listed)
        return self._box_faults.cut(objects, ego, listed)

    def _happens(self, fault: Fault, rate: float) -> bool:
        return happens(self._random[fault], rate, self._faults.period)

    def _follow_tracks(self, t: float, ego: Vehicle, others: Vehicles, heard: Mask) -> Mask:
        """Begin and end the tracks and their faults, in the order of `others`. Returns who is hidden."""
        pairs = zip(others.id.tolist(), heard.tolist(), strict=True)
        self._tracks = {other: self._track_of(other, is_heard, t) for other, is_heard in pairs}
        self._is_first = False
        sensed = others.id[~heard].tolist()
        self._false_speeds.advance(t, sensed)
        self._box_faults.advance(t, sensed)
        if not self._faults.occlusion:
            return np.zeros_like(heard)
        hidden, newborn = self._occlusion.look(t, ego, self._sight(ego, others) if self._sight else others, heard)
        for other in newborn:
            track = self._born(next(self._ids_after_hiding), t, Fault.OCCLUSION)
            track.missed_until = self._tracks[other].missed_until
            self._tracks[other] = track
        return hidden

    def _track_of(self, other: int, is_heard: bool, t: float) -> _Track:
        faults, track = self._faults, self._tracks.get(other)
        if track is None:
            # Those in view at the start have been tracked for some time.
            track = _Track(other, t) if self._is_first else self._born(other, t, Fault.BIRTH)
        elif self._happens(Fault.ID_SWITCH, faults.id_switches) and not is_heard:
            track = self._born(next(self._ids), t, Fault.BIRTH)
        if self._happens(Fault.MISS, faults.misses):
            until = t + self._random[Fault.MISS].uniform(0.0, faults.miss_duration) + INSTANT
            track.missed_until = max(track.missed_until, until)
        return track

    def _born(self, number: int, t: float, stream: Fault) -> _Track:
        wrong, lacking = self._random[stream].random(2).tolist()
        # Half of the wrong ones are born at rest, as from a filter that starts at zero.
        return _Track(number, t, min(2 * lacking, 1.0) if wrong < self._faults.wrong_births else 0.0)

    def _as_tracked(self, t: float, others: Vehicles, heard: Mask, found: Mask) -> Vehicles:
        """Those that are heard keep what their radio says."""
        ids, v = others.id.copy(), others.v.copy()
        for row, (track, is_heard) in enumerate(zip(self._tracks.values(), heard.tolist(), strict=True)):
            if not is_heard:
                ids[row] = track.id
                if track.speed_lacking:
                    v[row] *= 1 - track.speed_lacking * max(1 - (t - track.born) / self._faults.settling_time, 0.0)
        tracked = replace(others, id=ids, v=v, platoon=others.platoon * heard, platoon_enabled=heard)
        return tracked if found.all() else tracked.take(found)

    def _with_phantoms(self, tracked: Vehicles, ego: Vehicle) -> Vehicles:
        phantoms = self._ghosts.haunt(ego)
        if self._random[Fault.ECHO].random() < self._faults.echo:
            phantoms.append(ego._replace(id=self._echo_id, platoon=0, platoon_enabled=False))
        return tracked.plus(Vehicles.of(phantoms)) if phantoms else tracked

    def _repeat_an_id(self, boxes: Vehicles, shown: Mask) -> None:
        if self._happens(Fault.REPEATED_ID, self._faults.repeated_ids) and len(boxes) > 1:
            one, other = self._random[Fault.REPEATED_ID].choice(len(boxes), 2, replace=False)
            if shown[one]:
                boxes.id[other] = boxes.id[one]
