"""What a planned vehicle hears, and when."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count
from typing import Generic, TypeVar

from cav_planner.model.platoon import PlatoonRequest, PlatoonResponse
from cav_planner.model.road import Road
from cav_planner.model.scene import Feed
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.model.vehicles import Vehicle, Vehicles
from cav_traffic_sim.chance import Decision, stream
from cav_traffic_sim.settings import TripSettings

ROAD_AHEAD = 1000.0
"""The least length of road that a feed describes."""

Message = TypeVar("Message", Feed, PlatoonRequest, PlatoonResponse)


class Channel(Generic[Message]):
    """Carries one kind of message, with the faults that the settings ask for."""

    def __init__(self, settings: TripSettings, number: int) -> None:
        self._faults, self._period = settings.radio, settings.planner.period
        self._random = stream(settings.seed, Decision.RADIO, number)
        self._under_way: list[tuple[float, int, int, Message]] = []
        self._serial = count()

    def send(self, t: float, receiver: int, message: Message) -> None:
        faults = self._faults
        if 0 <= t + INSTANT - faults.outage_start < faults.outage_duration or self._happens(faults.loss):
            return
        due = t + faults.latency
        if self._happens(faults.reordering):
            due += 1.5 * self._period
        heapq.heappush(self._under_way, (due, next(self._serial), receiver, message))
        if self._happens(faults.duplicates):
            again = due + self._period * int(self._random.integers(2))
            heapq.heappush(self._under_way, (again, next(self._serial), receiver, message))

    def deliver(self, t: float) -> dict[int, list[Message]]:
        """What has arrived by t, by receiver."""
        arrived = defaultdict(list)
        while self._under_way and self._under_way[0][0] <= t + INSTANT:
            _, _, receiver, message = heapq.heappop(self._under_way)
            arrived[receiver].append(message)
        return arrived

    def _happens(self, chance: float) -> bool:
        return chance > 0 and self._random.random() < chance


class Radio:
    def __init__(self, settings: TripSettings, road: Road, signposted: Callable[[float], Road] | None = None) -> None:
        """`signposted` gives the road as a vehicle at some x is told of it, with the same pieces."""
        self._faults, self._road = settings.radio, road
        self._signposted = signposted or (lambda _: road)
        self._random = stream(settings.seed, Decision.RADIO, 0)
        self.feeds: Channel[Feed] = Channel(settings, 1)
        self.requests: Channel[PlatoonRequest] = Channel(settings, 2)
        self.responses: Channel[PlatoonResponse] = Channel(settings, 3)
        self._roads: dict[tuple[int, float], Road] = {}
        """What is sent within each piece, on the way to each destination."""

    def describe(self, road: Road) -> None:
        """Another road from now on."""
        self._road, self._roads = road, {}

    def report(self, t: float, ego: Vehicle, everyone: Vehicles, intents: Mapping[int, Trajectory]) -> None:
        """Send a vehicle what the roadside unit of its piece sees, and whoever it hears directly."""
        faults, index = self._faults, self._road.piece_index(ego.x)
        piece = self._road.pieces[index]
        start, end = (piece.start, piece.end) if piece.start <= ego.x <= piece.end else (ego.x, ego.x)
        x = everyone.x
        heard = (x >= min(start, ego.x - faults.range)) & (x <= max(end, ego.x + faults.range))
        heard[everyone.id.searchsorted(ego.id)] = False
        rows = heard.nonzero()[0]
        if faults.loss:
            rows = rows[((x[rows] >= start) & (x[rows] <= end)) | (self._random.random(len(rows)) >= faults.loss)]
        vehicles = everyone.take(rows)
        if faults.position_noise:
            vehicles.x += self._random.normal(0.0, faults.position_noise, len(rows))
            vehicles.y += self._random.normal(0.0, faults.position_noise, len(rows))
        shared = {other: intents[other] for other in vehicles.id.tolist() if other in intents} if intents else {}
        self.feeds.send(t, ego.id, Feed(t, self.road_ahead(ego.x), vehicles, shared, float(faults.position_noise)))

    def road_ahead(self, x: float) -> Road:
        whole = self._signposted(x)
        index = whole.piece_index(x)
        if (key := (index, whole.destination)) not in self._roads:
            piece = whole.pieces[index]
            self._roads[key] = whole.around(piece.start, piece.end + ROAD_AHEAD)
        return self._roads[key]
