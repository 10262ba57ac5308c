# The last place to get into the lanes that stay on the route. The others go on, but elsewhere.

float64 x      # m, along the road
int32[] lanes  # from the right
