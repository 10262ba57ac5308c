"""The simulator's publishers and subscriptions. Every message of a trip passes here, so this is what records it."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from rclpy.node import Node
from rclpy.serialization import serialize_message

from cav_planner.model.errors import InputError
from cav_planner.ros.endpoints import Inputs, Warn, advertise, message_class, unpack
from cav_planner.ros.topics import TF, Topic

if TYPE_CHECKING:
    from cav_traffic_sim.ros.bag_writer import BagWriter

RECORDING_DEPTH = 50

Record = Callable[[bytes], None]


class Outlet:
    def __init__(self, publisher: Any, record: Record) -> None:
        self._publisher, self._record = publisher, record

    @property
    def is_heard(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def publish(self, message: Any) -> None:
        data = serialize_message(message)
        self._publisher.publish(data)
        self._record(data)


class Wire:
    def __init__(self, node: Node, warn: Warn) -> None:
        self.warn = warn
        self.inputs = Inputs(node, warn, then=lambda: None)
        self.bag: BagWriter | None = None
        """Records the topics that are opened once it is set."""
        self._node = node

    def advertise(self, topic: Topic) -> Outlet:
        return Outlet(advertise(self._node, topic), self._recorder(topic))

    def listen(self, topic: Topic, handle: Callable[[Any], None], only: Callable[[Any], bool] = lambda _: True) -> Any:
        record = self._recorder(topic)

        def receive(data: bytes) -> None:
            if only(message := unpack(data, topic)):
                record(data)
                handle(message)

        return self.inputs.listen_raw(topic, receive)

    def overhear(self, topic: Topic) -> None:
        """Subscribe only to record. Raises InputError if the message's package is missing."""
        message_class(topic.type)
        # A display wants only the newest message, but a bag wants them all.
        self.inputs.listen_raw(topic._replace(depth=RECORDING_DEPTH), self._recorder(topic))

    def transforms(self, are_published_elsewhere: bool = False) -> Callable[[Any], None]:
        """Takes a TransformStamped to /tf. tf2_msgs has no wheel; without it, a bag still gets it, for a viewer."""
        try:
            kind = message_class(TF.type)
        except InputError:
            return self._transforms_to_bag() if self.bag else lambda _moved: None
        if self.bag:
            self.overhear(TF)
        if are_published_elsewhere:
            return lambda _moved: None
        publisher = advertise(self._node, TF)
        return lambda moved: publisher.publish(kind(transforms=[moved]))

    def _transforms_to_bag(self) -> Callable[[Any], None]:
        from cav_planner.ros.typestore import typestore  # rosbags is for bags only

        record, pack = self._recorder(TF), typestore().serialize_cdr
        return lambda moved: record(bytes(pack(SimpleNamespace(transforms=[moved]), TF.type)))

    def _recorder(self, topic: Topic) -> Record:
        if self.bag is None:
            return lambda _data: None
        return self.bag.channel(topic._replace(name=self._node.resolve_topic_name(topic.name)))
