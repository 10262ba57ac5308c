"""What the nodes that simulate a trip share: its settings, results, bag and diagnostics."""

import gc
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from cav_planner.model.errors import InputError
from cav_planner.ros import topics
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.parameters import declare_settings
from cav_planner.ros.running import Spinner, destroying
from cav_traffic_sim.results.folder import prepare_folder, replacing
from cav_traffic_sim.results.writer import Outcome, Results
from cav_traffic_sim.ros.planner_link import PlannerListener
from cav_traffic_sim.ros.run_settings import RunSettings
from cav_traffic_sim.ros.wire import Wire
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

DISCOVERY_TIME = 0.5
"""Seconds in which another simulator on the same topics is noticed."""
SETTINGS_TIMEOUT = 2.0

Watch = Callable[[Simulation], None]


class WorldNode(Node, ABC):
    OWN_TOPIC: topics.Topic
    """Another publisher of this means that a trip, or a vehicle, is on these topics already."""

    def __init__(self, name: str, trip: TripSettings, run: RunSettings, **options: Any) -> None:
        """The node's parameters override both sets of settings."""
        super().__init__(name, **options)
        self._created_at = time.monotonic()
        self._trip, self._run = declare_settings(self, trip), declare_settings(self, run)
        self._run.check(self._trip)
        self._health = Health(self, self._examine)
        self._wire = Wire(self, self._health.warn)
        self._links: dict[int, PlannerListener] = {}
        self._late: list[int] = []

    @contextmanager
    def ready(self) -> Iterator[None]:
        """Load the traffic, and make sure that no other trip is on these topics. Call `drive` inside."""
        with self._simulate() as self._simulation:
            for note in self._simulation.notes:
                self.get_logger().info(note)
            time.sleep(max(self._created_at + DISCOVERY_TIME - time.monotonic(), 0.0))
            if self.count_publishers(self.resolve_topic_name(name := self.OWN_TOPIC.name)):
                raise InputError(f"another node already publishes {name}; stop it, or choose another ROS_DOMAIN_ID")
            gc.freeze()
            yield

    def drive(self, interrupted: Callable[[], bool], watch: Watch = lambda _: None) -> Outcome:
        """Run the trip to its end or an interruption, and write the results either way."""
        spinner = Spinner(self, interrupted)
        with self._recording(spinner):
            folder = prepare_folder(self._run.folder, self._run.overwrite)
            with replacing(folder) as draft:
                results = Results(self._simulation, self._trip, draft)
                try:
                    self._loop(results, spinner, watch)
                finally:
                    summary = results.finish()
        return Outcome(summary, folder)

    def run(self, interrupted: Callable[[], bool]) -> int:
        """As a process of its own. Returns the exit status."""
        with destroying(self), self.ready():
            outcome = self.drive(interrupted)
        print(outcome)
        return 1 if outcome.summary["collisions"] else 0

    @abstractmethod
    def _simulate(self) -> Simulation: ...

    @abstractmethod
    def _loop(self, results: Results, spinner: Spinner, watch: Watch) -> None:
        """Drive until the simulation is done or the spinner is interrupted."""

    def _clock_time(self) -> float:
        return self._simulation.t

    @contextmanager
    def _recording(self, spinner: Spinner) -> Iterator[None]:
        if not self._run.bag:
            yield
            return
        from cav_traffic_sim.ros.bag_writer import BagWriter  # mcap and rosbags are for bags only

        with closing(BagWriter(self._run.bag, self._trip, self._clock_time)) as self._wire.bag:
            self._wire.overhear(topics.DIAGNOSTICS)
            for index in range(self._trip.fleet):
                self._wire.overhear(topics.MARKERS.under(topics.fleet_namespace(index)))
            yield
            # A short trip in lockstep can be over before DDS has delivered the settings.
            deadline = time.monotonic() + SETTINGS_TIMEOUT
            spinner.wait(lambda: all(link.settings for link in self._links.values()), deadline)

    def _examine(self) -> Condition:
        self._wire.inputs.check_publishers()
        for link in self._links.values():
            link.check_planner(self._trip)
        simulation = self._simulation
        values = {
            "time_s": simulation.t,
            "progress": f"{simulation.progress:.1%}",
            "vehicles": len(simulation.vehicles),
        }
        if simulation.collisions:
            return Condition(DiagnosticStatus.ERROR, f"collision at {simulation.collisions[0].t:.1f} s", values)
        if self._late:
            return Condition(DiagnosticStatus.WARN, f"no plan in time for the vehicles {self._late}", values)
        return Condition(DiagnosticStatus.OK, "driving", values)
