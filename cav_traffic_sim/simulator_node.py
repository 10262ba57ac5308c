"""The simulator as a ROS node. It is the radio too: each planner talks only to it, in a namespace of its own."""

import sys
from typing import Any

from cav_planner.ros import topics
from cav_planner.ros.display import subject_transform
from cav_planner.ros.parameters import warn_of_unknown
from cav_planner.ros.running import Spinner, run_process
from cav_traffic_sim.loading import load_settings
from cav_traffic_sim.results.writer import Results
from cav_traffic_sim.ros.pacing import Exchange, Pacing
from cav_traffic_sim.ros.planner_link import PlannerLink
from cav_traffic_sim.ros.run_settings import RunSettings, parse_rate
from cav_traffic_sim.ros.world import Watch, WorldNode
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation


class SimulatorNode(WorldNode):
    OWN_TOPIC = topics.EGO_STATE

    def __init__(self, trip: TripSettings, run: RunSettings, **options: Any) -> None:
        super().__init__("simulator", trip, run, **options)
        warn_of_unknown(self, trip)

    def _simulate(self) -> Simulation:
        return Simulation(self._trip)

    def _loop(self, results: Results, spinner: Spinner, watch: Watch) -> None:
        simulation, links = self._simulation, {}
        for index in range(self._trip.fleet):
            self._links[index + 1] = links[index + 1] = PlannerLink(
                self._wire, index + 1, topics.fleet_namespace(index)
            )
        send_transform = self._wire.transforms(are_published_elsewhere=True)
        wall_period = self._trip.planner.period / parse_rate(self._run.rate)
        pacing = Pacing(spinner, self._wire, wall_period, self._run.planner_timeout)
        while not simulation.done:
            seats = [Exchange(links[scene.ego.id], scene) for scene in simulation.scenes]
            pacing.exchange(simulation.t, seats)
            if spinner.interrupted():
                return
            for index, scene in enumerate(simulation.scenes):
                send_transform(subject_transform(scene, f"{self.get_namespace()}/{topics.fleet_namespace(index)}"))
            self._late = [link.vehicle for link, _ in seats if not link.has_answered]
            replies = [link.take_reply() for link, _ in seats]
            results.step([reply and reply.plan for reply in replies], [reply.cycle_ms for reply in replies if reply])
            watch(simulation)


def main() -> int:
    return run_process(lambda interrupted: SimulatorNode(load_settings(), RunSettings()).run(interrupted))


if __name__ == "__main__":
    sys.exit(main())
