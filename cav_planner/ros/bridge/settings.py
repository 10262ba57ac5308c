"""The bridge's settings. Free of ROS."""

from dataclasses import dataclass, field, replace
from enum import Enum

from cav_planner.frames.carriageway import CarriagewaySettings
from cav_planner.model.settings import PlannerSettings, Settings, VehicleSettings, setting
from cav_planner.ros.topics import Topic


class ObjectSource(str, Enum):
    AUTO = "auto"
    """Whichever of the next four is published on the topic."""
    TRACKED = "TrackedObjects"
    PREDICTED = "PredictedObjects"
    DERIVED = "ObjectArray"
    PERCEIVED = "PerceivedObjects"
    EMPTY_ROAD = "empty_road"
    """No objects are read, and the road is reported empty."""
    V2X = "v2x"
    """Another node publishes traffic_feed."""


OBJECT_TYPES = {
    ObjectSource.TRACKED: "autoware_perception_msgs/msg/TrackedObjects",
    ObjectSource.PREDICTED: "autoware_perception_msgs/msg/PredictedObjects",
    ObjectSource.DERIVED: "derived_object_msgs/msg/ObjectArray",
    ObjectSource.PERCEIVED: "cav_planner/msg/PerceivedObjects",
}


class TwistFrame(str, Enum):
    MAP = "map"
    OBJECT = "object"


class ObjectVelocity(str, Enum):
    GROUND = "ground"
    """A parked car has none."""
    RELATIVE = "relative"
    """The rate at which the position in the list's frame changes: a car that keeps pace with us has none."""


@dataclass(frozen=True)
class BridgeSettings:
    centre_line: str = setting("", "", "A table of x and y along a lane's middle; empty to take the topic centre_line")
    map_frame: str = setting("map", "", "The frame of the odometry, the centre line and the plan")
    objects_type: ObjectSource = setting(ObjectSource.AUTO, "", "Where the neighbours come from")
    object_array_twist: TwistFrame = setting(
        TwistFrame.MAP, "", "Axes of an ObjectArray's twist: the list's, or its own"
    )
    front_offset: float = setting(3.8, "m", "From the odometry's origin, such as the rear axle, to the front", 0, 30)
    length: float = setting(VehicleSettings.length, "m", "Length of the vehicle", 1, 30)
    width: float = setting(VehicleSettings.width, "m", "Width of the vehicle", 0.5, 3)
    vehicle_id: int = setting(1, "", "The vehicle's id in platoon messages", 0, 2**31 - 1)
    period: float = setting(PlannerSettings.period, "s", "Time between two ego states: the planner's period", 0.1, 1)
    road: CarriagewaySettings = field(default_factory=CarriagewaySettings)
    object_velocity: ObjectVelocity = setting(
        ObjectVelocity.GROUND, "", "What velocities and accelerations are measured against, in a frame on the vehicle"
    )
    least_existence: float = setting(0.2, "", "Objects that the stack calls less probable are left out", 0, 1)
    autoware_behind: float = setting(0.0, "m", "How far Autoware's trajectory reaches behind the plan's start", 0, 50)
    odometry_topic: str = setting("odometry", "", "nav_msgs/Odometry of the vehicle")
    objects_topic: str = setting("objects", "", "The list of objects around it")
    centre_line_topic: str = setting("centre_line", "", "nav_msgs/Path along a lane's middle, read if no file is given")
    tf_static_topic: str = setting("/tf_static", "", "The transforms that fix the sensors' frames to the vehicle's")
    path_topic: str = setting("path", "", "Where the plan goes as nav_msgs/Path")
    autoware_trajectory_topic: str = setting("autoware_trajectory", "", "Where it goes as Autoware's Trajectory")
    multi_dof_trajectory_topic: str = setting("multi_dof_trajectory", "", "Where it goes as trajectory_msgs' type")
    map_markers_topic: str = setting("map_markers", "", "Where the markers in the map frame go")
    operation_mode_topic: str = setting("", "", "Autoware's OperationModeState, which engages; empty for none")
    velocity_limit_topic: str = setting("", "", "Autoware's VelocityLimit, which sets the speed; empty for none")
    turn_indicators_topic: str = setting("", "", "Where Autoware's TurnIndicatorsCommand goes; empty for nowhere")
    hazard_lights_topic: str = setting("", "", "Where Autoware's HazardLightsCommand goes; empty for nowhere")
    map: str = setting("", "", "An OpenDRIVE or Lanelet2 map, in place of a centre line")
    goal: str = setting("", "", "X,Y on that map; empty to follow the main road until one comes on goal_pose")
    goal_pose_topic: str = setting("goal_pose", "", "geometry_msgs/PoseStamped of a new goal on the map")

    def topic(self, usual: Topic) -> Topic:
        return usual._replace(name=getattr(self, f"{usual.name.lstrip('/')}_topic"))

    def for_planner(self, planner: Settings) -> "BridgeSettings":
        """With the values that the two must share."""
        return replace(self, length=planner.vehicle.length, width=planner.vehicle.width, period=planner.planner.period)
