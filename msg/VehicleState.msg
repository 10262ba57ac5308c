# One vehicle's state in road coordinates.

std_msgs/Header header  # time of the state
float64 x  # m, front bumper along the road
float64 y  # m, left of the centre of the rightmost lane
float64 v  # m/s, along the road
