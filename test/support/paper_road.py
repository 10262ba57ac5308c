"""The parts of the paper's traffic on an empty road, where a test places each vehicle itself."""

from itertools import count

from closed_loop import LANE, trip_settings

from cav_planner.model.vehicles import Vehicle
from cav_traffic_sim.traffic.highway import Highway
from cav_traffic_sim.traffic.paper.following import Following
from cav_traffic_sim.traffic.paper.lane_changes import LaneChanges
from cav_traffic_sim.traffic.paper.lane_order import LaneOrder
from cav_traffic_sim.traffic.paper.platoons import Platoons
from cav_traffic_sim.traffic.paper.ramps import Ramps
from cav_traffic_sim.traffic.paper.steering import Steering
from cav_traffic_sim.traffic.paper.table import VehicleTable
from cav_traffic_sim.traffic.paper.traffic import held_speeds

PERIOD = 0.4


class PaperRoad:
    """Rows are in the order of `cars`, each (x, v) or (x, v, lane), and ids count from 1."""

    def __init__(self, *cars, enabled=True, **values):
        settings = trip_settings(**values)
        self.highway = highway = Highway.of(settings)
        self.table = table = VehicleTable(settings.flow.reaction_time)
        self.platoons = Platoons(settings, highway.road, table)
        self.steering = Steering(settings, highway.road, table)
        self.ramps = Ramps(settings, highway, table, self.platoons, self.steering)
        self.lane_changes = LaneChanges(settings, highway.road, table, self.steering)
        self.following = Following(settings, table)
        for number, (x, v, *lane) in zip(count(1), cars):
            self.ramps.add(Vehicle(number, x, LANE * sum(lane), v, platoon_enabled=enabled))
        self.ramps.open()

    @property
    def order(self):
        return LaneOrder(self.table)

    def drive(self, seconds):
        """Platooning and car following. Yields after each step."""
        for step in range(round(seconds / PERIOD)):
            self.platoons.step(self.order, ())
            self.following.choose_speeds(self.order, held_speeds(self.highway, self.table, self.order))
            self.following.move(PERIOD, 1)
            yield (step + 1) * PERIOD

    def run(self, seconds):
        for _ in self.drive(seconds):
            pass

    def gaps(self):
        """From each row to the one before it."""
        return self.table.x[:-1] - self.table.length[:-1] - self.table.x[1:]
