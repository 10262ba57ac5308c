# A stretch on which a lane may not be left to one side.

int32 lane     # from the right
int8 side      # 1 for the left, -1 for the right
float64 start  # m, along the road
float64 end    # m, along the road
