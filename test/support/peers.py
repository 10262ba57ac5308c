"""Real nodes, in this process or in others, and the test's own node that talks to them over DDS."""

import itertools
import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from cav_planner.ros import topics
from cav_planner.ros.endpoints import message_class, qos

PATIENCE = 90.0  # s; only a failing test waits that long
_numbers = itertools.count()


class Peer:
    """Lives in a namespace that no other test uses."""

    def __init__(self, context, cleanup, namespace):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}" if namespace is None else namespace
        self.heard = defaultdict(list)
        self._context, self._cleanup = context, cleanup
        self._executor = SingleThreadedExecutor(context=context)
        self._publishers = {}
        self.node = self._add(rclpy.create_node("tester", context=context, namespace=self.namespace))

    def start(self, node_class, **parameters):
        overrides = [Parameter(name.replace("__", "."), value=value) for name, value in parameters.items()]
        return self._add(node_class(context=self._context, namespace=self.namespace, parameter_overrides=overrides))

    def spawn(self, module, *parameters, **options):
        command = [sys.executable, "-m", module, "--ros-args", "-r", f"__ns:={self.namespace}"]
        command += [word for parameter in parameters for word in ("-p", parameter)]
        return self._cleanup.enter_context(running(command, **options))

    def listen(self, *wanted):
        for topic in wanted:
            profile = qos(topic._replace(depth=1 if topic.latched else 1000))
            self.node.create_subscription(message_class(topic.type), topic.name, self.heard[topic].append, profile)

    def connect(self, *outputs):
        """Advertise, and wait until every topic has its other end."""
        for topic in outputs:
            self._publishers[topic] = self.node.create_publisher(message_class(topic.type), topic.name, qos(topic))
        self.wait(lambda: all(publisher.get_subscription_count() for publisher in self._publishers.values()))
        self.wait(lambda: all(subscription.get_publisher_count() for subscription in self.node.subscriptions))

    def send(self, topic, message):
        self._publishers[topic].publish(message)

    def deliver(self, topic, message, readers=1):
        """Send once so many subscribe, and wait until all of them have it."""
        self.wait(lambda: self._publishers[topic].get_subscription_count() >= readers)
        self.send(topic, message)
        assert self._publishers[topic].wait_for_all_acked(Duration(seconds=PATIENCE))

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, "timed out"
            self._executor.spin_once(0.02)
        return result

    def settle(self):
        """Let this process's nodes handle what has been sent to them."""
        for _ in range(20):
            self._executor.spin_once(0)

    def answer_to(self, t, topic=topics.TRAJECTORY):
        def stamped():
            return (one for one in reversed(self.heard[topic]) if abs(seconds(one) - t) < 1e-6)

        return self.wait(lambda: next(stamped(), None))

    def diagnosis(self, text):
        """Wait for a node of this namespace to say something on /diagnostics."""
        if topics.DIAGNOSTICS not in self.heard:
            self.listen(topics.DIAGNOSTICS)

        def said():
            reports = (status for array in self.heard[topics.DIAGNOSTICS] for status in array.status)
            return next((one for one in reports if one.name.startswith(self.namespace) and text in one.message), None)

        return self.wait(said)

    def _add(self, node):
        self._executor.add_node(node)
        self._cleanup.callback(node.destroy_node)
        return node


@contextmanager
def ros_peer(namespace=None):
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as cleanup:
        cleanup.callback(context.try_shutdown)
        yield Peer(context, cleanup, namespace)


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(process):
    text, _ = process.communicate(timeout=PATIENCE)
    assert "Traceback" not in text, text
    return text


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9
