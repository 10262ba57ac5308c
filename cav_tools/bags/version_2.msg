# The messages of the second release, for bags that carry no definitions. Never edit this file.
================================================================================
MSG: cav_planner/EgoState
std_msgs/Header header
VehicleState vehicle
uint64 batch
uint32 feeds
uint32 requests
uint32 responses
================================================================================
MSG: cav_planner/Gap
int32 lane
float64 start
float64 end
================================================================================
MSG: cav_planner/Intent
int64 vehicle
Segment[] segments
================================================================================
MSG: cav_planner/PerceivedObject
uint32 id
geometry_msgs/Pose pose
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 acceleration
float64 length 5.0
float64 width 1.8
================================================================================
MSG: cav_planner/PerceivedObjects
std_msgs/Header header
PerceivedObject[] objects
================================================================================
MSG: cav_planner/PlannerStatus
std_msgs/Header header
uint64 cycle
float64 cycle_time
string mode
string reason
int32 target_lane
bool target_in_platoon
TargetCost[] targets
string role
int64[<=1] platoon_leader
int64[<=1] platoon_follower
builtin_interfaces/Time[] feeds_heard
PlatoonRequest[] requests_heard
PlatoonResponse[] responses_heard
string memory
uint64 batch
uint32 requests
uint32 responses
Gap[<=1] gap
================================================================================
MSG: cav_planner/PlatoonRequest
std_msgs/Header header
int64 sender
int64 receiver
int64 link
string ask
float64 merge_x
float64 hold_x
uint64 batch
================================================================================
MSG: cav_planner/PlatoonResponse
std_msgs/Header header
int64 sender
int64 receiver
int64 link
bool accepted
float64 split_x
uint64 batch
================================================================================
MSG: cav_planner/RoadPiece
float64 start
float64 end
float64[] speed_limits
float64 grade
================================================================================
MSG: cav_planner/Segment
string action
float64 start
float64 duration
float64[6] x
float64[6] y
================================================================================
MSG: cav_planner/TargetCost
int32 lane
bool in_platoon
float64 cost
string reason
Segment[] segments
================================================================================
MSG: cav_planner/TrafficFeed
std_msgs/Header header
RoadPiece[] pieces
float64 lane_width 3.5
bool has_destination
float64 destination
VehicleState[] neighbours
float64 position_noise
Intent[] intents
uint64 batch
int32[] destination_lanes
================================================================================
MSG: cav_planner/Trajectory
std_msgs/Header header
float64 commit_start
float64 commit_end
Segment[] segments
TrajectoryPoint[] points
================================================================================
MSG: cav_planner/TrajectoryPoint
float64 time_from_start
float64 x
float64 y
float64 v
float64 vy
float64 a
float64 ay
================================================================================
MSG: cav_planner/VehicleState
int64 id
float64 x
float64 y
float64 v
float64 a
float64 vy
float64 length 5.0
float64 width 1.8
int64 platoon
bool platoon_enabled
