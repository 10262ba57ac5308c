# What the planner decided in one cycle, why, and from what.

string MODE_OPTIMAL="optimal"
string MODE_FALLBACK="fallback"
string MODE_EMERGENCY="emergency"

string ROLE_FREE="free"
string ROLE_MERGING="merging"
string ROLE_HEAD="head"
string ROLE_MEMBER="member"
string ROLE_SPLITTING="splitting"

std_msgs/Header header  # the same as the trajectory's
uint64 cycle            # count of the plans before this one since the planner started
float64 cycle_time      # s, wall time spent planning

string mode             # one of MODE_*
string reason           # why the mode is not optimal, or why the plan starts from the measured state; else empty
int32 target_lane       # index from the right
bool target_in_platoon  # whether the chosen target state is inside a platoon
TargetCost[] targets    # every target state that was considered

string role                  # one of ROLE_*
int64[<=1] platoon_leader    # id of the vehicle ahead with which a link is agreed, if any
int64[<=1] platoon_follower  # id of the vehicle behind with which a link is agreed, if any

# What the cycle was given, so that a replay gives it the same.
builtin_interfaces/Time[] feeds_heard  # stamps of the feeds, in order
PlatoonRequest[] requests_heard        # in order
PlatoonResponse[] responses_heard      # in order

# What the cycle sent, so that a simulator knows when it has everything.
uint64 batch      # number of the EgoState batch that is answered; 0 for none
uint32 requests   # count of the messages on platoon_request
uint32 responses  # count of the messages on platoon_response
