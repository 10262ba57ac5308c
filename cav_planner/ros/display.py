"""The planner's output for RViz, made only while someone subscribes."""

from contextlib import suppress

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

from cav_planner.model.errors import InputError
from cav_planner.model.plan import Plan
from cav_planner.model.scene import Feed, Scene
from cav_planner.ros import encode, topics
from cav_planner.ros.endpoints import advertise
from cav_planner.ros.markers import markers


class Display:
    def __init__(self, node: Node) -> None:
        self._markers = advertise(node, topics.MARKERS)
        self._frame = f"{node.get_namespace()}/subject".lstrip("/")
        self._feed: Feed | None = None
        self._transforms = None
        with suppress(InputError):  # tf2_msgs has no wheel, and where it is missing so is RViz
            self._transforms = advertise(node, topics.TF)

    def show(self, scene: Scene, plan: Plan) -> None:
        self._feed = max(scene.feeds, key=lambda feed: feed.t, default=self._feed)
        if self._transforms and self._transforms.get_subscription_count():
            # Not turned with the vehicle, so that a camera that follows the frame holds still in a lane change.
            place = Transform(translation=Vector3(x=scene.ego.x, y=scene.ego.y))
            moved = TransformStamped(header=encode.header(scene.t), child_frame_id=self._frame, transform=place)
            self._transforms.publish(self._transforms.msg_type(transforms=[moved]))
        if self._markers.get_subscription_count():
            self._markers.publish(markers(scene, self._feed, plan))
