"""The names and types of the topics. Free of ROS, for the bags' sake."""

from typing import NamedTuple

ROAD_FRAME = "road"


class Topic(NamedTuple):
    name: str
    type: str
    latched: bool = False
    """Whether a late subscriber gets the last message."""
    depth: int = 50
    """Several messages can belong to one cycle, and none may push another out of the queue."""
    largest: int = 2_000_000
    """Bytes. Unpacking takes a tenth of a second a megabyte, so the size is checked first."""

    def under(self, namespace: str) -> "Topic":
        return self._replace(name=f"{namespace}/{self.name}") if namespace else self


EGO_STATE = Topic("ego_state", "cav_planner/msg/EgoState")
TRAFFIC_FEED = Topic("traffic_feed", "cav_planner/msg/TrafficFeed")
PLATOON_REQUEST = Topic("platoon_request", "cav_planner/msg/PlatoonRequest")
PLATOON_RESPONSE = Topic("platoon_response", "cav_planner/msg/PlatoonResponse")
TRAJECTORY = Topic("trajectory", "cav_planner/msg/Trajectory")
PLANNER_STATUS = Topic("planner_status", "cav_planner/msg/PlannerStatus")
PLANNER_SETTINGS = Topic("planner_settings", "std_msgs/msg/String", latched=True, depth=1)
DRIVER_COMMAND = Topic("driver_command", "cav_planner/msg/DriverCommand")
PLANNER_VIEW = Topic("planner_view", "cav_planner/msg/PlannerView", depth=1)
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", depth=1)
MAP_MARKERS = MARKERS._replace(name="map_markers")
ODOMETRY = Topic("odometry", "nav_msgs/msg/Odometry")
CENTRE_LINE = Topic("centre_line", "nav_msgs/msg/Path", latched=True, depth=1, largest=16_000_000)
GOAL_POSE = Topic("goal_pose", "geometry_msgs/msg/PoseStamped", depth=1)
MAP_VIEW = Topic("map_view", "cav_planner/msg/MapView", depth=1)
PATH = Topic("path", "nav_msgs/msg/Path", depth=1)
AUTOWARE_TRAJECTORY = Topic("autoware_trajectory", "autoware_planning_msgs/msg/Trajectory", depth=1)
MULTI_DOF_TRAJECTORY = Topic("multi_dof_trajectory", "trajectory_msgs/msg/MultiDOFJointTrajectory", depth=1)
OPERATION_MODE = Topic("operation_mode", "autoware_adapi_v1_msgs/msg/OperationModeState", depth=1)
VELOCITY_LIMIT = Topic("velocity_limit", "autoware_internal_planning_msgs/msg/VelocityLimit", depth=1)
TURN_INDICATORS = Topic("turn_indicators", "autoware_vehicle_msgs/msg/TurnIndicatorsCommand", depth=1)
HAZARD_LIGHTS = Topic("hazard_lights", "autoware_vehicle_msgs/msg/HazardLightsCommand", depth=1)
DEMO_CONTROLS = Topic("demo_controls", "std_msgs/msg/String")
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", depth=1)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
TF = Topic("/tf", "tf2_msgs/msg/TFMessage")
TF_STATIC = Topic("/tf_static", TF.type, latched=True, depth=100)
PLANNER_INPUTS = (TRAFFIC_FEED, PLATOON_REQUEST, PLATOON_RESPONSE, EGO_STATE)


def fleet_namespace(index: int) -> str:
    """Numbered like the traces. The subject, at index 0, stays in the simulator's own namespace."""
    return f"vehicle_{index + 1}" if index else ""
