"""One planned vehicle's sensors, each on its own clock."""

from collections import deque
from collections.abc import Callable

from cav_planner.model.road import Road
from cav_planner.model.trajectory import INSTANT
from cav_planner.model.vehicles import Vehicles
from cav_traffic_sim.sensors.objects import ObjectList, ObjectSensor
from cav_traffic_sim.sensors.occlusion import Sight
from cav_traffic_sim.sensors.odometry import Odometry
from cav_traffic_sim.sensors.streams import Fault, fault_streams
from cav_traffic_sim.settings import TripSettings


class SensorSuite:
    def __init__(self, settings: TripSettings, road: Road, vehicle: int, t: float, sight: Sight | None = None) -> None:
        self.odometry = Odometry(settings, vehicle)
        self.measured: list[tuple[float, ObjectList]] = []
        """The lists of the last step, each with the time at which it arrives."""
        self._faults, self._vehicle = settings.sensors, vehicle
        self._objects = ObjectSensor(settings, road, vehicle, sight)
        self._jitter = fault_streams(settings.seed, vehicle)[Fault.JITTER]
        self._start, self._count = t, 0
        self._under_way: deque[tuple[float, ObjectList]] = deque()

    def move_across(self, by: float) -> None:
        """The lanes have new numbers, also for the lists that are on their way."""
        for _, objects in self._under_way:
            objects.boxes.y += by

    def newest_list(self, t: float, truth_at: Callable[[float], Vehicles]) -> ObjectList | None:
        """Measure up to t, and return the newest list that has arrived since the last call. None overtakes another."""
        faults, self.measured = self._faults, []
        while (moment := round(self._start + self._count * faults.period, 9)) <= t + INSTANT:
            everyone = truth_at(moment)
            ego = everyone.row(int(everyone.id.searchsorted(self._vehicle)))
            # A trip starts on the move, so the first list is there already.
            age = faults.latency + self._jitter.uniform(0.0, faults.jitter) if self._count else 0.0
            self.measured.append((moment + age, self._objects.measure(moment, ego, everyone)))
            self._count += 1
        self._under_way += self.measured
        newest = None
        while self._under_way and self._under_way[0][0] <= t + INSTANT:
            _, newest = self._under_way.popleft()
        return newest
