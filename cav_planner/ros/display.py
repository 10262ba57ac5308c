"""The planner's output for displays, made only while someone subscribes."""

from contextlib import suppress
from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node

from cav_planner.model.errors import InputError
from cav_planner.model.plan import Plan
from cav_planner.model.scene import Feed, Scene
from cav_planner.ros import encode, topics
from cav_planner.ros.endpoints import advertise
from cav_planner.ros.markers import markers
from cav_planner.ros.view import View


class Display:
    def __init__(self, node: Node) -> None:
        self._markers, self._views = advertise(node, topics.MARKERS), advertise(node, topics.PLANNER_VIEW)
        self._namespace = node.get_namespace()
        self._feed: Feed | None = None
        self._transforms = None
        with suppress(InputError):  # tf2_msgs has no wheel, and where it is missing so is RViz
            self._transforms = advertise(node, topics.TF)

    def show(self, scene: Scene, plan: Plan, status: Any) -> None:
        self._feed = max(scene.feeds, key=lambda feed: feed.t, default=self._feed)
        view = View(scene.ego, self._feed.road if self._feed else None, plan)
        if self._views.get_subscription_count():
            self._views.publish(encode.view(view, status))
        if self._transforms and self._transforms.get_subscription_count():
            self._transforms.publish(self._transforms.msg_type(transforms=[subject_transform(scene, self._namespace)]))
        if self._markers.get_subscription_count():
            self._markers.publish(markers(view))


def subject_transform(scene: Scene, namespace: str) -> Any:
    """Not turned with the vehicle, so that a camera that follows the frame holds still in a lane change."""
    place = Transform(translation=Vector3(x=float(scene.ego.x), y=float(scene.ego.y)))
    frame = "/".join(filter(None, (*namespace.split("/"), "subject")))
    return TransformStamped(header=encode.header(scene.t), child_frame_id=frame, transform=place)
