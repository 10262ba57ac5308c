"""From a feed published to its trajectory received, for the planner node and for a bare rclpy node.

Both are processes of their own, and take turns at each scene of the default trip. The bare node unpacks the same feed
and answers with the same trajectory, ready-made.
"""

import os
import pickle
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

from benchmarks.common import UnavailableError, cycle_ms, print_head, print_row, scenes_of
from cav_planner.model.scene import Scene
from cav_planner.planning.planner import Planner
from cav_traffic_sim.settings import TripSettings

try:
    import rclpy

    from cav_planner.ros import encode, topics
    from cav_planner.ros.endpoints import advertise, message_class, qos
    from cav_planner.ros.running import Spinner, destroying, ros_context
except ImportError:
    rclpy = None

REST = 0.005  # s between two exchanges, in which a node finishes what follows its answer
PATIENCE = 60.0


@dataclass(frozen=True)
class Latencies:
    ours_ms: list[float]
    bare_ms: list[float]
    planning_ms: list[float]
    """The same cycles without ROS."""
    start_up_s: float
    """From starting the planner node's process until its topics are connected."""
    memory_mb: float
    """The planner node's, resident after the trip."""


def measure() -> Latencies:
    if rclpy is None:
        raise UnavailableError("the nodes need ROS 2 Jazzy")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    scenes, planner = scenes_of(TripSettings()), Planner()
    with TemporaryDirectory() as folder, ros_context([]):
        answers = Path(folder, "answers")
        answers.write_bytes(pickle.dumps([encode.packed_trajectory(planner.step(scene)) for scene in scenes]))
        with (
            _connected("ours", "-m", "cav_planner.ros.planner_node") as ours,
            _connected("bare", Path(__file__).with_name("peers") / "bare_node.py", answers) as bare,
        ):
            for batch, scene in enumerate(scenes, 1):
                ours.exchange(scene, batch)
                bare.exchange(scene, batch)
            memory_mb = ours.process.memory_info().rss / 2**20
    return Latencies(ours.latency_ms, bare.latency_ms, cycle_ms(Planner(), scenes), ours.start_up_s, memory_mb)


class _Line:
    """The benchmark's end of one node's topics."""

    def __init__(self, node: Any, process: psutil.Popen) -> None:
        started = time.perf_counter()
        self.process = process
        self.latency_ms: list[float] = []
        self._answers: list[Any] = []
        self._outlets = {topic: advertise(node, topic) for topic in topics.PLANNER_INPUTS}
        topic = topics.TRAJECTORY
        self._inlet = node.create_subscription(message_class(topic.type), topic.name, self._answers.append, qos(topic))
        self._spinner = Spinner(node, lambda: process.poll() is not None)
        while not (self._inlet.get_publisher_count() and self._outlets[topics.TRAFFIC_FEED].get_subscription_count()):
            if process.poll() is not None or time.perf_counter() > started + PATIENCE:
                raise UnavailableError(f"the node in {node.get_namespace()} did not start")
            time.sleep(0.005)
        self.start_up_s = time.perf_counter() - started
        time.sleep(1.0)  # the other topics connect too

    def exchange(self, scene: Scene, batch: int) -> None:
        messages = encode.inputs(scene, batch)
        time.sleep(REST)
        published = time.perf_counter()
        for topic, message in messages:
            self._outlets[topic].publish(message)
        if not self._spinner.wait(lambda: bool(self._answers), time.monotonic() + PATIENCE):
            raise UnavailableError(f"nothing came on {self._inlet.topic_name}")
        self.latency_ms.append((time.perf_counter() - published) * 1000)
        self._answers.clear()


@contextmanager
def _connected(name: str, *arguments: str | Path) -> Iterator[_Line]:
    namespace = f"/{name}_{os.getpid()}"
    with (
        destroying(rclpy.create_node("benchmark", namespace=namespace)) as node,
        psutil.Popen([sys.executable, *arguments, "--ros-args", "-r", f"__ns:={namespace}"]) as process,
    ):
        try:
            yield _Line(node, process)
        finally:
            process.terminate()


def main() -> None:
    result = measure()
    print_head("ms", "First", "Median", "99th percentile", "Longest")
    for name, ms in (("Planner node", result.ours_ms), ("Bare node", result.bare_ms), ("No ROS", result.planning_ms)):
        print_row((name, *(f"{value:.2f}" for value in (ms[0], *np.percentile(ms, (50, 99, 100))))))
    print(f"The planner node starts in {result.start_up_s:.2f} s and takes {result.memory_mb:.0f} MB.")


if __name__ == "__main__":
    main()
