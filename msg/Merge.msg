# Another road runs into a lane from one side, with no stretch on which to change lanes.

int32 lane      # from the right
int8 side       # where the other road is: 1 for the left, -1 for the right
float64 start   # m; until here its traffic is reported one lane to that side
float64 end     # m; by here that traffic is in the lane, and all beyond it have moved up
bool gives_way  # whether it is this lane that must wait for a gap, at start
float64 limit   # m/s on the other road
