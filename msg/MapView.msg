# One cycle as it lies on the map. It is sent only on a map, and only while somebody subscribes.

std_msgs/Header header  # the trajectory's stamp, and the map's frame
MapPatch[] lanes        # around the vehicle, the lowest first
float64 bearing         # rad, of the road at the vehicle
float64[3] vehicle      # x, y and heading of its centre
int64[] ids             # of the planner's tracks
float64[] tracks        # x, y and heading of each
float64[] path          # x and y of points along the plan
float64[] gap           # the same along the gap that it has chosen; empty if there is none
float64[<=2] goal       # x and y; empty if there is none
