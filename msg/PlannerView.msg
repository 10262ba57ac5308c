# All that a display needs of one cycle. It is sent only while somebody subscribes.

std_msgs/Header header     # the same as the trajectory's
VehicleState vehicle       # the planned vehicle
TrafficFeed[<=1] believed  # the road, and the planner's tracks at this time; empty until a feed has come
VehicleState[] doubts      # what may be a ghost, or may be in another lane than it seems
Segment[] segments         # the plan
PlannerStatus status       # as on planner_status
