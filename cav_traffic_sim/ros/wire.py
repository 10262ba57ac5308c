"""The simulator's publishers and subscriptions. Every message of a trip passes here, so this is what records it."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.serialization import serialize_message

from cav_planner.ros.endpoints import Inputs, Warn, advertise, unpack
from cav_planner.ros.topics import Topic

Record = Callable[[Topic, bytes], None]


class Outlet:
    def __init__(self, node: Node, topic: Topic, record: Record | None) -> None:
        self._publisher, self._record = advertise(node, topic), record
        self._topic = topic._replace(name=self._publisher.topic_name)

    @property
    def is_heard(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def publish(self, message: Any) -> None:
        data = serialize_message(message)
        self._publisher.publish(data)
        if self._record:
            self._record(self._topic, data)


class Wire:
    def __init__(self, node: Node, warn: Warn, record: Record | None) -> None:
        self.inputs = Inputs(node, warn, then=lambda: None)
        self._node, self._record = node, record

    def advertise(self, topic: Topic) -> Outlet:
        return Outlet(self._node, topic, self._record)

    def listen(self, topic: Topic, handle: Callable[[Any], None], only: Callable[[Any], bool] | None = None) -> Any:
        recorded_as = topic._replace(name=self._node.resolve_topic_name(topic.name))

        def receive(data: bytes) -> None:
            message = unpack(data, topic)
            if only is None or only(message):
                if self._record:
                    self._record(recorded_as, data)
                handle(message)

        return self.inputs.listen_raw(topic, receive)
