"""The simulator as a ROS node. It is the radio too: each planner talks only to it, in a namespace of its own."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from cav_planner.model.config import flatten
from cav_planner.model.errors import InputError
from cav_planner.ros import encode, topics
from cav_planner.ros.health import Condition, Health
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import Spinner, run_process
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.results.folder import prepare_folder
from cav_traffic_sim.results.summary import Summary, closing_lines
from cav_traffic_sim.results.writer import Results
from cav_traffic_sim.ros.pacing import Pacing, Seat
from cav_traffic_sim.ros.planner_link import PlannerLink
from cav_traffic_sim.ros.run_settings import RunSettings, parse_rate
from cav_traffic_sim.ros.wire import Record, Wire
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation

DISCOVERY_TIME = 0.5
"""Seconds in which another simulator on the same topics is noticed."""
SETTINGS_TIMEOUT = 2.0


class Outcome(NamedTuple):
    summary: Summary
    folder: Path

    def __str__(self) -> str:
        return f"{closing_lines(self.summary)}\nResults are in {self.folder}"


class SimulatorNode(Node):
    def __init__(self, trip: TripSettings, run: RunSettings, **options: Any) -> None:
        """The node's parameters override both sets of settings."""
        super().__init__("simulator", **options)
        self._created_at = time.monotonic()
        self._trip, self._run = declare_settings(self, trip), declare_settings(self, run)
        warn_of_unknown(self, trip)
        self._run.check(self._trip)
        self._health = Health(self, self._examine)
        self._simulation: Simulation | None = None
        self._wire: Wire | None = None
        self._late: list[int] = []

    def drive(self, interrupted: Callable[[], bool], watch: Callable[[Simulation], None] | None = None) -> Outcome:
        """Run the trip to its end or an interruption, and write the results either way."""
        spinner = Spinner(self, interrupted)
        with Simulation(self._trip) as simulation:
            for note in simulation.notes:
                self.get_logger().info(note)
            spinner.wait(deadline=self._created_at + DISCOVERY_TIME)
            if self.count_publishers(self.resolve_topic_name(topics.EGO_STATE.name)):
                raise InputError("another node already publishes ego_state; stop it, or choose another ROS_DOMAIN_ID")
            with self._recording(simulation) as record:
                folder = prepare_folder(self._run.folder, self._run.overwrite)
                results = Results(simulation, self._trip, folder)
                self._simulation, self._wire = simulation, Wire(self, self._health.warn, record)
                try:
                    self._loop(simulation, results, self._wire, spinner, watch)
                finally:
                    summary = results.finish()
        return Outcome(summary, folder)

    def _loop(
        self,
        simulation: Simulation,
        results: Results,
        wire: Wire,
        spinner: Spinner,
        watch: Callable[[Simulation], None] | None,
    ) -> None:
        clock = wire.advertise(topics.CLOCK)
        fleet = [scene.ego.id for scene in simulation.scenes]
        links = {who: PlannerLink(wire, who, topics.fleet_namespace(index)) for index, who in enumerate(fleet)}
        if self._run.bag:
            wire.listen(topics.DIAGNOSTICS, lambda _message: None)
        wall_period = self._trip.planner.period / parse_rate(self._run.rate)
        pacing = Pacing(spinner, self._health.warn, wall_period, self._run.planner_timeout)
        while not simulation.done:
            seats = [Seat(links[scene.ego.id], scene) for scene in simulation.scenes]
            pacing.exchange(seats, lambda: clock.publish(Clock(clock=encode.stamp(simulation.t))))
            if spinner.interrupted():
                return
            self._late = [link.vehicle for link, _ in seats if not link.has_answered]
            replies = [link.take_reply() for link, _ in seats]
            results.step([reply and reply.plan for reply in replies], [reply.cycle_ms for reply in replies if reply])
            if watch:
                watch(simulation)
        if self._run.bag:
            # A short trip in lockstep can be over before DDS has delivered these.
            deadline = time.monotonic() + SETTINGS_TIMEOUT
            spinner.wait(lambda: all(link.has_settings for link in links.values()), deadline)

    @contextmanager
    def _recording(self, simulation: Simulation) -> Iterator[Record | None]:
        if not self._run.bag:
            yield None
            return
        from cav_traffic_sim.ros.bag_writer import BagWriter  # mcap and rosbags are for bags only

        settings = yaml.safe_dump(flatten(self._trip), sort_keys=False)
        with closing(BagWriter(self._run.bag, {"cav_planner_settings": settings})) as bag:
            yield lambda topic, data: bag.write(topic, simulation.t, data)

    def _examine(self) -> Condition:
        if self._simulation is None or self._wire is None:
            return Condition(DiagnosticStatus.STALE, "starting", {})
        self._wire.inputs.check_publishers()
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


def _work(interrupted: Callable[[], bool]) -> int:
    node = SimulatorNode(load_settings(), RunSettings())
    gc.freeze()
    try:
        outcome = node.drive(interrupted)
    finally:
        node.destroy_node()
    print(outcome)
    return 1 if outcome.summary["collisions"] else 0


def main() -> int:
    return run_process(_work)


if __name__ == "__main__":
    sys.exit(main())
