"""A bare rclpy node. It answers each feed with a ready-made trajectory, from the file that its argument names."""

import pickle
import sys
from contextlib import suppress
from pathlib import Path

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.serialization import deserialize_message

from cav_planner.msg import TrafficFeed, Trajectory


def main() -> None:
    answers = [deserialize_message(data, Trajectory) for data in pickle.loads(Path(sys.argv[1]).read_bytes())]
    rclpy.init()
    node = rclpy.create_node("bare")
    publisher = node.create_publisher(Trajectory, "trajectory", 10)
    node.create_subscription(TrafficFeed, "traffic_feed", lambda feed: publisher.publish(answers[feed.batch - 1]), 10)
    with suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
