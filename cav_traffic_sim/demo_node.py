"""A simulated vehicle on a winding road or a map, which speaks to the bridge as a real stack would."""

import math
import sys
import time
from collections import deque
from dataclasses import replace
from typing import Any

from rosgraph_msgs.msg import Clock

from cav_planner.model.plan import Gap, Plan
from cav_planner.model.road import Road
from cav_planner.model.trajectory import INSTANT, Trajectory
from cav_planner.ros import decode, encode, topics
from cav_planner.ros.bridge import perception
from cav_planner.ros.bridge.perception import FIRST_OBJECT_ID
from cav_planner.ros.bridge.settings import OBJECT_TYPES, BridgeSettings, ObjectSource
from cav_planner.ros.parameters import declare_settings, warn_of_unknown
from cav_planner.ros.running import Spinner, run_process
from cav_traffic_sim.car.bicycle import Motion
from cav_traffic_sim.car.ground import AXLE_TO_FRONT, Ground
from cav_traffic_sim.car.real import RealCar
from cav_traffic_sim.recordings.recording import Recording
from cav_traffic_sim.results.writer import Results
from cav_traffic_sim.ros import stack_messages
from cav_traffic_sim.ros.cockpit_link import CockpitLink
from cav_traffic_sim.ros.demo_settings import LINE_AHEAD, LINE_BEHIND, DemoSettings, bridge_for, demo_trip, usual_trip
from cav_traffic_sim.ros.pacing import QUIET_START
from cav_traffic_sim.ros.planner_link import PlannerListener
from cav_traffic_sim.ros.run_settings import RunSettings, parse_rate
from cav_traffic_sim.ros.wire import Outlet
from cav_traffic_sim.ros.world import DISCOVERY_TIME, Watch, WorldNode
from cav_traffic_sim.settings import TripSettings
from cav_traffic_sim.simulation import Simulation
from cav_traffic_sim.traffic.base import SUBJECT

OBJECTS = topics.Topic("objects", OBJECT_TYPES[ObjectSource.PERCEIVED])
ORIGIN, BEARING = 1000 + 2000j, 2.0
"""Of the road on the map, in m and rad: anywhere but along an axis, where a mistake of frames could hide."""
START_AGAIN_AFTER = 3.0
"""Seconds of wall time. What is sent while DDS is still connecting two nodes is lost."""
READS_A_MAP_IN = 8.0
"""The same for the first start on a map, which the bridge must read."""
START_AGAIN_LATER = 10.0
"""Seconds by which the stamps then move on, so that the bridge and the planner find the lost start too old to use."""


class DemoNode(WorldNode):
    OWN_TOPIC = topics.ODOMETRY

    def __init__(
        self, trip: TripSettings, run: RunSettings, demo: DemoSettings, traffic: Recording | None = None, **options: Any
    ) -> None:
        """`traffic` takes the place of `trip.traffic`."""
        super().__init__("demo", trip, run, **options)
        self._demo, self._traffic = declare_settings(self, demo), traffic
        warn_of_unknown(self, trip)
        self._trip = demo_trip(self._trip)
        self._ground = Ground(self._demo.bend_radius, ORIGIN, BEARING)
        self._epoch = self._sent_until = 0.0
        """The stamp of the trip's start, and the trip's time of the last odometry."""
        self._path_t = -math.inf
        """The trip's time from which the newest path was planned."""
        self._lists: deque[tuple[float, Any]] = deque()
        """Each with the time at which it is due."""
        self._line: Outlet | None = None
        """None on a map."""

    @property
    def bridge(self) -> BridgeSettings:
        """What the bridge must be told of this vehicle and road. Ask within `ready`."""
        return bridge_for(self._trip, self._simulation.road, self._simulation.ego)

    @property
    def _car(self) -> RealCar:
        assert self._simulation.car
        return self._simulation.car

    def _simulate(self) -> Simulation:
        return Simulation(self._trip, self._traffic, ground=self._ground)

    def _clock_time(self) -> float:
        return self._epoch + self._sent_until

    def _loop(self, results: Results, spinner: Spinner, watch: Watch) -> None:
        """The world moves a period at a time. What its sensors measured on the way is then played out."""
        simulation, rate = self._simulation, parse_rate(self._run.rate)
        self._open_topics()
        self._start(spinner)
        # In real time the odometry waits for the path too, so a late path is given up within the period.
        patience = self._trip.planner.period / rate / 2 or self._run.planner_timeout
        before = -math.inf
        began = time.monotonic()
        while not (simulation.done or spinner.interrupted()):
            reply = self._planner.take_reply() if self._path_t > before + INSTANT else None
            self._late = [] if reply else [SUBJECT]
            before = simulation.t
            self._cockpit.drive()
            results.step([reply and self._on_our_road(reply.plan)], [reply.cycle_ms] if reply else [])
            watch(simulation)
            self._queue_lists()
            if rate == math.inf:
                # In one burst with the odometry, whether the bridge saw the last list in time would be a race.
                self._publish_lists(simulation.t)
            for motion in self._car.motions[1:]:
                spinner.wait(deadline=began + motion.t / rate)
                self._publish(motion)
            began = max(began, time.monotonic() - simulation.t / rate - patience)
            spinner.wait(self._is_answered, time.monotonic() + patience)

    def _open_topics(self) -> None:
        wire, road, x = self._wire, self._simulation.road, self._simulation.ego.x
        self._clock_out, self._odometry, self._objects = map(wire.advertise, (topics.CLOCK, topics.ODOMETRY, OBJECTS))
        self._paths = wire.listen(topics.PATH, self._on_path)
        self._planner = self._links[SUBJECT] = PlannerListener(wire, SUBJECT)
        self._cockpit = CockpitLink(wire, self._simulation, self._demo.engaged)
        self._send_transform = wire.transforms()
        if wire.bag:
            wire.overhear(topics.EGO_STATE)
            wire.overhear(topics.TRAFFIC_FEED)
            wire.overhear(topics.MAP_MARKERS)
        if on_map := self._simulation.on_map:
            self._line_start = x - AXLE_TO_FRONT
            wire.listen(topics.GOAL_POSE, lambda message: on_map.head_for(perception.goal(message)))
        else:
            self._publish_centre_line(road, x)

    def _publish_centre_line(self, road: Road, x: float) -> None:
        closed = (piece.start for piece in road.pieces if piece.start > x and not any(piece.speed_limits))
        self._line_start, end = x - LINE_BEHIND, min(next(closed, road.pieces[-1].end), x + LINE_AHEAD)
        if len({limit for piece in road.between(x, end - 1) for limit in piece.speed_limits}) > 1:
            self.get_logger().warning("The bridge is told one speed limit, so it knows of no lower one or closed lane")
        self._line = self._wire.advertise(topics.CENTRE_LINE)
        self._line.publish(stack_messages.centre_line(self._ground, self._line_start, end))

    def _start(self, spinner: Spinner) -> None:
        """Time stands until the first path has come."""

        def is_connected() -> bool:
            is_heard = (
                self._odometry.is_heard and self._objects.is_heard and (self._line is None or self._line.is_heard)
            )
            # A bag listens to ego_state too.
            planners = self.count_subscribers(self.resolve_topic_name(topics.EGO_STATE.name)) - bool(self._wire.bag)
            return is_heard and planners > 0 and self._paths.get_publisher_count() > 0 and self._planner.is_connected

        while not (spinner.wait(is_connected, time.monotonic() + QUIET_START) or spinner.interrupted()):
            self._health.warn("start", "Waiting for a bridge node and a planner node")
        spinner.wait(deadline=time.monotonic() + DISCOVERY_TIME)
        while not spinner.interrupted():
            self._queue_lists()
            self._publish(self._car.motions[0])
            if spinner.wait(
                self._is_answered,
                time.monotonic() + (READS_A_MAP_IN if self._trip.map and not self._epoch else START_AGAIN_AFTER),
            ):
                return
            self._health.warn("start", "No path has come yet; /diagnostics says what the bridge is waiting for")
            self._epoch, self._path_t = self._epoch + START_AGAIN_LATER, -math.inf

    def _queue_lists(self) -> None:
        frame, motions = self._demo.objects_frame, self._car.motions
        ground = self._simulation.on_map.ground if self._simulation.on_map else self._ground
        for due, listed in self._simulation.sensors[SUBJECT].measured:
            self._lists.append(
                (due, stack_messages.objects(listed, ground, frame, motions, self._epoch, self._simulation.ego))
            )

    def _publish_lists(self, until: float) -> None:
        while self._lists and self._lists[0][0] <= until + INSTANT:
            self._objects.publish(self._lists.popleft()[1])

    def _publish(self, motion: Motion) -> None:
        self._sent_until = motion.t
        self._planner.expect(self._clock_time())
        self._clock_out.publish(Clock(clock=encode.stamp(self._clock_time())))
        self._publish_lists(motion.t)
        measured = self._simulation.sensors[SUBJECT].odometry.on_ground(motion)
        self._odometry.publish(odometry := stack_messages.odometry(measured, self._epoch))
        self._send_transform(stack_messages.transform(odometry))

    def _is_answered(self) -> bool:
        return self._path_t > self._sent_until - INSTANT and self._planner.has_answered

    def _on_path(self, message: Any) -> None:
        t = decode.seconds(message.header.stamp) - self._epoch
        if t > self._sent_until + INSTANT:
            raise decode.BadMessageError(f"it is planned from {t:g} s, and the time is {self._sent_until:g} s")
        if t > max(self._path_t, 0.0) - INSTANT:
            self._car.path, self._path_t = stack_messages.timed_path(message, self._epoch), t

    def _on_our_road(self, plan: Plan) -> Plan:
        """For the trace's mode and the report; the car drives the path. The bridge counts x from elsewhere."""

        def moved(trajectory: Trajectory) -> Trajectory:
            return Trajectory(
                tuple(
                    part._replace(start=part.start - self._epoch, x=(part.x[0] + self._line_start, *part.x[1:]))
                    for part in trajectory.segments
                )
            )

        verdicts = tuple(one._replace(trajectory=one.trajectory and moved(one.trajectory)) for one in plan.verdicts)
        times = {name: getattr(plan, name) - self._epoch for name in ("t", "commit_start", "commit_end")}
        gap = plan.gap and Gap(plan.gap.lane, plan.gap.start + self._line_start, plan.gap.end + self._line_start)
        bound = plan.bound._replace(vehicle=plan.bound.vehicle and plan.bound.vehicle - FIRST_OBJECT_ID)
        return replace(plan, trajectory=moved(plan.trajectory), verdicts=verdicts, gap=gap, bound=bound, **times)


def main() -> int:
    return run_process(lambda stop: DemoNode(usual_trip(), RunSettings(), DemoSettings()).run(stop))


if __name__ == "__main__":
    sys.exit(main())
