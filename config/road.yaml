# profile: road. A real vehicle among real drivers. These are defaults only: any setting that is given wins over them.
# The planner's keys and the simulated world's share this file, and each node takes those that it has.
gap:
  free: 1.2  # s
  longest_at_rest: 25  # m
  longest_time: 2.5  # s
  longest: 110  # m, inside the sensors' range
  lane_change: 1.0  # s
  entry: 0.3  # s
  side: 0.5  # m, for a car that trails its path
  recovery: 4  # s
  buffer_loss: 0.5  # real traffic fills a gap, and the sensors see too little of it to win the place back
fuel:
  model: petrol
vehicle:
  response_time: 0.1  # s
  lag: 0.3  # s
  braking_jerk: 20  # m/s³
planner:
  period: 0.1  # s, as often as a stack sends its objects
  drift_along: 1.0  # m
  drift_speed: 1.0  # m/s
  switch_time: 4  # s; idling adds the rest
  decide_after: 0.8  # s
  notice: 1  # s, as UN Regulation 79 asks of a lane-change assist
  notice_to_line: 3  # s, likewise
  acceleration_weight: 2  # s²: coasting saves only if it begins as soon as the leader eases off
  jerk_weight: 0.5  # s⁴
rules:
  passing_speed: 18  # m/s, since anybody may pull out of a queue
perception:
  memory: 1.5  # s
  confirm_after: 0.3  # s
  range: 120  # m
  latency: 0.15  # s
  position_noise: 0.2  # m
  speed_noise: 0.3  # m/s
  acceleration_noise: 0.5  # m/s²
  bearing_noise: 0.005  # rad
  wander: 0.35  # m
  hidden_memory: 4  # s
  standing_memory: 60  # s

# The simulated world.
car:
  delay: 0.1  # s
  lag: 0.3  # s
  steering_lag: 0.15  # s
  acceleration: 3  # m/s²
  braking: 8  # m/s², a dry road
  braking_jerk: 20  # m/s³
path_follower:  # It knows this car. Raise car.delay and car.lag alone for a car that is slower than believed.
  delay: 0.1
  lag: 0.3
  steering_lag: 0.15
sensors:
  range: 120  # m
  latency: 0.1  # s
  jitter: 0.05  # s
  position_noise: 0.2  # m
  speed_noise: 0.3  # m/s
  acceleration_noise: 0.5  # m/s²
  heading_noise: 0.02  # rad
  size_noise: 0.1  # m
  noise_time: 0.2  # s
  misses: 0.05  # each track drops out every 20 s, for up to 0.3 s
  ghosts: 0.02  # one in 50 s, for one or two lists
  id_switches: 0.01  # each track, every 100 s
  repeated_ids: 0.01
  wrong_births: 0.2
  echo: 0.01
  occlusion: true
  bearing_noise: 0.005  # rad, so 0.6 m to the side at the edge of the range
  box_faults: 0.01  # each track, every 100 s, for 1 to 4 s
  false_speeds: 0.005  # each track, every 200 s, for up to 3 s
  long_ghosts: 0.005  # one in 200 s, for up to 1 s
odometry:
  position_noise: 0.03  # m
  speed_noise: 0.03  # m/s
  heading_noise: 0.002  # rad
  outliers: 0.001  # of the samples
drivers:
  time_gap: 1.6  # s
  time_gap_spread: 0.25  # so from 1.2 to 2 s
  cut_in_gap: 15  # m
  hard_brakings: 1  # an hour, each
  wander: 0.35  # m; they also change lane at anything from 0.3 to 2 m/s sideways
flow:
  capacity_headway: 2.2  # s: the time gap, and 10 m of car and standstill gap at 17 m/s
  change_gap: 25  # m, to the leaders
  p_not_enabled: 1  # nobody else platoons
