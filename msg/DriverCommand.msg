# What the driver asks of the planner. Each message is the whole command, and holds until the next.
# The defaults ask for nothing, so a message with one field set changes only that from ordinary driving.

int8 LANE_LEFT=1
int8 LANE_NONE=0
int8 LANE_RIGHT=-1

float64 NO_SET_SPEED=1000.0  # m/s; a default cannot be infinite

bool engaged true         # false while the driver drives
float64 set_speed 1000.0  # m/s, the most that is driven, and the speed on a free road; NO_SET_SPEED or more for none
float64 time_gap          # s, in place of the setting gap.free; 0 for none
int8 lane_request         # one of LANE_*; each turn from LANE_NONE asks for one change, for as long as it is held
bool keep_lane            # forbids the lane changes that the planner would choose
