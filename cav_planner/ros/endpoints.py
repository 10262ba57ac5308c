"""Publishers, and subscriptions that no message can bring down."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import rclpy  # its event_handler is looked up late, so that an older ROS gets as far as being refused
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.serialization import deserialize_message

from cav_planner.model.errors import InputError
from cav_planner.ros.decode import BadMessageError, check_size
from cav_planner.ros.flaws import Flaw
from cav_planner.ros.topics import Topic

Warn = Callable[[str, str], None]
"""Takes a subject, by which warnings are throttled, and a text."""


@cache
def message_class(type_name: str) -> Any:
    package, _, name = type_name.partition("/msg/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        raise InputError(f"{type_name} needs the ROS package {package}: build it and source its workspace") from None


def qos(topic: Topic, reliable: bool = True) -> Any:
    return QoSProfile(
        depth=topic.depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


def advertise(node: Node, topic: Topic) -> Any:
    # Reliable suits every subscriber, and each event handler would slow every turn of the executor.
    no_events = rclpy.event_handler.PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_class(topic.type), topic.name, qos(topic), event_callbacks=no_events)


def unpack(data: bytes, topic: Topic) -> Any:
    check_size(data, topic)
    try:
        return deserialize_message(data, message_class(topic.type))
    except (RuntimeError, ValueError, SystemError) as error:
        raise BadMessageError(f"it cannot be unpacked: {error}") from error


class _Input(NamedTuple):
    subscription: Any
    topic: Topic
    handle: Callable[[bytes], None]


class Inputs:
    """A node's subscriptions. Whichever wakes it, all are emptied before `then` runs, so it acts on the newest."""

    def __init__(self, node: Node, warn: Warn, then: Callable[[], None]) -> None:
        self.dropped = self._dropped_objects = self._dropped_fields = 0
        self._node, self._warn, self._then = node, warn, then
        self._inputs: list[_Input] = []

    def listen(self, topic: Topic, handle: Callable[[Any], None], reliable: bool = True, tunable: bool = False) -> Any:
        """`handle` may raise BadMessageError. A tunable subscription takes its QoS from parameters."""
        return self.listen_raw(topic, lambda data: handle(unpack(data, topic)), reliable, tunable)

    def listen_held(self, topic: Topic, handle: Callable[[Any], None]) -> None:
        """For a message that holds until the next. A latched subscription does not hear a plain publisher, and a plain
        one misses what was latched before the node started. So the latched one serves until anything has been heard."""
        is_heard = False

        def on_any(message: Any) -> None:
            nonlocal is_heard
            handle(message)
            is_heard = True

        self.listen(topic._replace(latched=True), lambda message: None if is_heard else on_any(message))
        self.listen(topic._replace(latched=False), on_any, tunable=True)

    def listen_raw(
        self, topic: Topic, handle: Callable[[bytes], None], reliable: bool = True, tunable: bool = False
    ) -> Any:
        def wake(data: bytes) -> None:
            self._deliver(entry, data)
            self.drain()
            self._then()

        subscription = self._node.create_subscription(
            message_class(topic.type),
            topic.name,
            wake,
            qos(topic, reliable),
            event_callbacks=rclpy.event_handler.SubscriptionEventCallbacks(use_default_callbacks=False),
            qos_overriding_options=QoSOverridingOptions.with_default_policies() if tunable else None,
            raw=True,
        )
        entry = _Input(subscription, topic, handle)
        self._inputs.append(entry)
        return subscription

    def forget(self, subscription: Any) -> None:
        self._inputs = [entry for entry in self._inputs if entry.subscription is not subscription]
        self._node.destroy_subscription(subscription)

    def drain(self) -> None:
        for entry in self._inputs:
            queue = entry.subscription.handle
            with queue:
                for _ in range(entry.topic.depth):
                    taken = queue.take_message(entry.subscription.msg_type, True)
                    if taken is None:
                        break
                    data, _info = taken
                    self._deliver(entry, data)

    def drop(self, topic_name: str, cause: object) -> None:
        self.dropped += 1
        self._warn(topic_name, f"Dropped a message on {topic_name}: {cause}")

    def note(self, topic_name: str, flaw: Flaw) -> None:
        self._dropped_objects += flaw.objects
        self._dropped_fields += flaw.fields
        what = "an object" if flaw.objects else "a field"
        self._warn(f"{what} on {topic_name}", f"Dropped {what} on {topic_name}: {flaw.cause}")

    @property
    def counts(self) -> dict[str, int]:
        """For /diagnostics."""
        return {
            "dropped_messages": self.dropped,
            "dropped_objects": self._dropped_objects,
            "dropped_fields": self._dropped_fields,
        }

    def check_publishers(self) -> None:
        """Warn of each publisher that cannot be heard. rclpy's own warning does not say who it is."""
        for subscription, topic, _ in self._inputs:
            name = subscription.topic_name
            if self._node.count_publishers(name) <= subscription.get_publisher_count():
                continue  # all are heard, and asking for their details would delay a cycle
            for publisher in self._node.get_publishers_info_by_topic(name):
                who = f"{publisher.node_namespace.rstrip('/')}/{publisher.node_name}"
                verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
                if publisher.topic_type != topic.type:
                    self._warn(who + name, f"{who} publishes {publisher.topic_type} on {name}, not {topic.type}")
                elif verdict == QoSCompatibility.ERROR and not topic.latched:
                    self._warn(who + name, f"{who} publishes {name} with incompatible QoS and is not heard. {reason}")

    def _deliver(self, entry: _Input, data: bytes) -> None:
        try:
            entry.handle(data)
        except BadMessageError as error:
            self.drop(entry.subscription.topic_name, error)


class OnDemand:
    """The newest message of a topic that costs its publisher time, and so is read only while it is of use."""

    def __init__(self, inputs: Inputs, topic: Topic, handle: Callable[[Any], None]) -> None:
        self._inputs, self._topic, self._handle = inputs, topic, handle
        self._subscription: Any = None

    def want(self, is_wanted: bool) -> None:
        if is_wanted and not self._subscription:
            # Best effort, so that the publisher never waits for this reader.
            self._subscription = self._inputs.listen(self._topic, self._handle, reliable=False)
        elif self._subscription and not is_wanted:
            self._inputs.forget(self._subscription)
            self._subscription = None
