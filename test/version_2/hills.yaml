controller: OC_LM0                  # What the planner may do: one of CF, OC, OC_M0, OC_M6, OC_L, OC_LM0, OC_LM6
value_of_time: 20.0                 # Price of travel time: a number from 0 to 1000 ($/h)
profile: road                       # The defaults of all other settings: one of paper, road
state: onset                        # How dense the simulated traffic is: one of free, onset, congested
seed: 0                             # Seed of the traffic, the radio and the sensors: a whole number from 0 to 2147483647
duration: 0.0                       # Simulated time; 0 for the whole road or recording: a number from 0 to 1000000 (s)
traffic: ''                         # A traffic file, `sumo` or a .sumocfg; empty for the paper's simulation: text
lanes: 0                            # Number of lanes; 0 for the road's or the file's own: a whole number from 0 to 16
speed_limit: 0.0                    # Limit of all lanes; 0 for the road's or the file's own, else 40: a number from 0 to 70 (m/s)
subject: ''                         # The recorded or SUMO vehicle whose place the planner takes: text
speed_unit: ''                      # Unit of a traffic file's speeds; empty to take it from the file: text
fleet: 1                            # Number of planned vehicles that start together: a whole number from 1 to 1000
penetration: 0.0                    # Share of the paper's other vehicles that are planned too: a number from 0 to 1
time_column: ''                     # Title or number of a traffic file's times; empty to know it by its name: text
speed_column: ''                    # The same for its speeds: text
id_column: ''                       # The same for a scene's vehicle ids: text
x_column: ''                        # The same for a scene's positions along the road: text
y_column: ''                        # The same for a scene's positions across the road: text

vehicle:
  length: 5.0                       # Length of the planned vehicle: a number from 1 to 30 (m)
  width: 1.8                        # Width of the planned vehicle: a number from 0.5 to 3 (m)
  max_acceleration: 2.0             # Comfort bound, along and across the road: a number from 0.5 to 5 (m/s²)
  max_jerk: 3.5                     # Comfort bound, along and across the road: a number from 0.5 to 20 (m/s³)
  emergency_deceleration: 8.0       # Hardest braking of the planned vehicle: a number from 3 to 12 (m/s²)
  max_heading: 0.35                 # Largest angle to the road: a number from 0.05 to 0.8 (rad)
  response_time: 0.1                # From a feed's arrival until the vehicle begins to answer: a number from 0 to 2 (s)
  lag: 0.3                          # Time constant with which it then follows: a number from 0 to 2 (s)
  braking_jerk: 20.0                # How fast its braking can build up; 1000 is at once: a number from 1 to 1000 (m/s³)
  turning_radius: 5.0               # Of the rear axle's middle at full lock: a number from 2 to 20 (m)

gap:
  standstill: 5.0                   # Bumper-to-bumper gap at rest (h_st): a number from 2 to 20 (m)
  free: 2.2                         # Time gap outside a platoon (t_p): a number from 0.8 to 10 (s)
  platoon: 0.55                     # Time gap inside a platoon (t_g): a number from 0.3 to 3 (s)
  lane_change: 1.0                  # Time gap left to the follower when a lane change starts: a number from 0.5 to 10 (s)
  longest: 100.0                    # Keeping up means staying this close to the leader: a number from 50 to 1000 (m)
  entry: 0.3                        # Time gap beyond t_g to the new leader when a lane change starts: a number from 0 to 5 (s)
  side: 0.5                         # Least room beside a vehicle that is passed: a number from 0.15 to 2 (m)
  recovery: 4.0                     # Time in which the safe distance is won back after a cut-in; 0 for at once: a number from 0 to 20 (s)
  longest_at_rest: 20.0             # The longest gap at rest: a number from 10 to 1000 (m)
  longest_time: 3.0                 # What each m/s adds to that, up to gap.longest: a number from 1 to 100 (s)
  merge: 0.4                        # Time gap left to the follower at a lane's end or an exit, at the last: a number from 0.3 to 10 (s)

planner:
  period: 0.4                       # Time between plans (t_upd): a number from 0.1 to 1 (s)
  horizon: 10.0                     # Length of a plan: a number from 8 to 20 (s)
  cruise_speed: 30.0                # Speed on an empty road, limit allowing, when time is free: a number from 1 to 70 (m/s)
  stretch: 2000.0                   # Length of road over which target states are compared: a number from 800 to 20000 (m)
  switch_margin: 0.001              # What a lane change must save: a number from 0 to 1 ($)
  drift_along: 1.0                  # Tracking error along the road that restarts from the measurement: a number from 0.1 to 20 (m)
  drift_across: 0.5                 # The same across the road: a number from 0.05 to 2 (m)
  stale_after: 1.0                  # Age of the newest feed that ends platooning: a number from 0.1 to 5 (s)
  dead_after: 1.8                   # Age of the newest feed that starts a stop: a number from 0.2 to 10 (s)
  drift_speed: 1.0                  # Tracking error in speed that restarts from the measurement: a number from 0.1 to 10 (m/s)
  switch_time: 6.0                  # Time that a lane change must save, since lanes' speeds are noisy: a number from 0 to 600 (s)
  switch_time_unvalued: 30.0        # The same while time is free: a number from 0 to 600 (s)
  settle_time: 20.0                 # How long after a lane change the next must save more: a number from 1 to 600 (s)
  lane_change_ease: 1.15            # A lane change's duration over the shortest comfortable one: a number from 1 to 2
  acceleration_weight: 6.0          # Of acceleration against speed error; more is calmer: a number from 0.1 to 100 (s²)
  jerk_weight: 2.5                  # Of jerk against speed error; more is smoother: a number from 0.1 to 100 (s⁴)
  politeness: 1.0                   # How much of what we cost a neighbour counts as our own cost: a number from 0 to 10

platoon:
  minimum_distance: 6000.0          # How long the M6 controllers stay in a platoon: a number from 0 to 100000 (m)
  expected_distance: 6000.0         # Longest stretch on which a platoon is counted on: a number from 0 to 100000 (m)
  scheduled_distance: 30000.0       # When a planner that leads schedules the split: a number from 100 to 10000000 (m)
  closing_speed: 1.5                # Speed difference with which a merge closes its gap: a number from 0.2 to 5 (m/s)
  reach: 200.0                      # Largest gap across which a merge is proposed: a number from 10 to 300 (m)
  timeout: 5.0                      # Silence after which either side gives up a request or a membership: a number from 1 to 60 (s)
  speed_match: 3.0                  # Difference in speed beyond which no vehicle is asked to platoon: a number from 0 to 20 (m/s)

idm:
  acceleration: 2.0                 # Largest desired acceleration (a): a number from 0.1 to 5 (m/s²)
  deceleration: 3.0                 # Comfortable deceleration (b): a number from 0.1 to 8 (m/s²)

fuel:
  air: 0.3987                       # Air resistance coefficient: a number from 0.01 to 20 (kg/m)
  rolling: 281.547                  # Rolling resistance: a number from 0 to 10000 (N)
  grade: 0.0                        # Grade resistance: a number from 0 to 10000 (N)
  inertia: 1750.0                   # Inertia coefficient: a number from 1 to 100000 (kg)
  price: 5.98e-08                   # Price of energy at the wheels: a number from 1e-10 to 1e-05 ($/J)
  beta_member: 0.9                  # Share of the fuel that a platoon's follower burns: a number from 0.1 to 1
  beta_head: 0.9                    # Share of the fuel that a platoon's head burns: a number from 0.1 to 1
  beta_transition: 0.95             # Share of the fuel burnt while merging or splitting: a number from 0.1 to 1
  model: petrol                     # The energy model that is planned for: one of paper, petrol, electric
  petrol.mass: 1675.0               # Mass with the load and the wheels' inertia: a number from 100 to 100000 (kg)
  petrol.air: 0.5                   # Half of air density × drag coefficient × frontal area: a number from 0.01 to 20 (kg/m)
  petrol.rolling: 0.007             # Rolling resistance over weight: a number from 0 to 0.1
  petrol.efficiency: 0.32           # Work at the wheels for each further joule of fuel: a number from 0.05 to 1
  petrol.idling: 5800.0             # Fuel power with no load; 8900 W is a litre an hour: a number from 0 to 200000 (W)
  petrol.regeneration: 0.0          # Fuel saved later for each joule of braking, as in a hybrid: a number from 0 to 1
  petrol.price: 0.9                 # Price of petrol: a number from 0.01 to 100 ($/L)
  electric.mass: 1634.0             # Mass with the load and the wheels' inertia: a number from 100 to 100000 (kg)
  electric.air: 0.497               # Half of air density × drag coefficient × frontal area: a number from 0.01 to 20 (kg/m)
  electric.rolling: 0.009           # Rolling resistance over weight: a number from 0 to 0.1
  electric.efficiency: 0.84         # Work at the wheels for each joule from the battery: a number from 0.05 to 1
  electric.idling: 250.0            # Power of everything but the motor: a number from 0 to 200000 (W)
  electric.regeneration: 0.82       # Share of the braking energy that reaches the battery: a number from 0 to 1
  electric.price: 0.17              # Price of electricity: a number from 0.001 to 100 ($/kWh)

perception:
  memory: 1.5                       # How long a vehicle that is no longer reported is carried forward: a number from 0 to 10 (s)
  confirm_after: 0.3                # How long a new object, or a jump in the odometry, is doubted: a number from 0 to 2 (s)
  range: 120.0                      # Distance at which a standing vehicle is sure to be reported: a number from 20 to 5000 (m)
  latency: 0.15                     # Age of that first report when it arrives: a number from 0 to 2 (s)
  position_noise: 0.2               # Standard deviation of positions, unless the feed states one: a number from 0 to 5 (m)
  speed_noise: 0.3                  # Standard deviation of speeds, along and across: a number from 0 to 5 (m/s)
  acceleration_noise: 0.5           # Standard deviation of accelerations: a number from 0 to 20 (m/s²)
  leader_deceleration: 8.0          # Hardest braking of a vehicle ahead, and at least ours: a number from 3 to 12 (m/s²)

road:
  piece_lengths: [100.0, 400.0, 600.0]  # The pieces from the start to the destination: a list, each item a number from 50 to 600 (m)
  speed_limits: [20.0, 30.0]        # Limit of each lane, from the right: a list, each item a number from 1 to 70 (m/s)
  capacity_speeds: [14.0, 20.0]     # Each lane's speed at its most flow (v_m): a list, each item a number from 1 to 70 (m/s)
  on_ramps: []                      # Entries; those past the destination are unused: a list, each item a number from 0 to 10000000 (m)
  off_ramps: []                     # Exits, likewise: a list, each item a number from 0 to 10000000 (m)
  lane_width: 3.5                   # Width of a lane: a number from 2.5 to 6 (m)
  destination_lanes: [1]            # The lanes in which to end the trip; empty for any: a list, each item a whole number from 0 to 15
  grades: [0.02, -0.03]             # Rise over run of each piece; the rest are level: a list, each item a number from -0.5 to 0.5

flow:
  p_on: 0.6                         # Chance in 0.4 s that a vehicle wants to enter at an on-ramp: a number from 0 to 1
  p_off: 0.6                        # Chance that a vehicle in the right lane takes an off-ramp: a number from 0 to 1
  p_not_enabled: 1.0                # Share of the vehicles that cannot platoon (p_npe): a number from 0 to 1
  p_merge: 0.6                      # Chance that a vehicle agrees to merge at a piece boundary: a number from 0 to 1
  p_change: 0.1                     # Chance in 0.4 s that a vehicle wants to change lane: a number from 0 to 1
  change_duration: 3.6              # Length of a lane change (t_lcp): a number from 1 to 10 (s)
  change_interval: 5.0              # Least time between two neighbours' lane changes (t_lc): a number from 0 to 600 (s)
  change_gap: 25.0                  # Gaps that a lane change needs (d_cg): a number from 5 to 500 (m)
  reaction_time: 0.4                # A driver's delay (tau_s), rounded to whole periods: a number from 0 to 2 (s)
  time_gap_rate: 0.1                # How fast the time gap moves in a merge or split: a number from 0.01 to 1 (s/s)
  split_pieces: [2, 10, 50]         # Pieces after which a platoon may split (P_sch): a list, each item a whole number from 1 to 1000
  split_means: [-1.0, 2.0]          # Mean of the draw among those, by lane: a list, each item a number from -1000 to 1000
  split_deviation: 5.0              # Standard deviation of that draw: a number from 0 to 1000
  warm_up: 120.0                    # How long the traffic runs before the trip: a number from 0 to 3600 (s)
  capacity_headway: 2.2             # Time between vehicles at the most flow; sets the density: a number from 0.8 to 10 (s)

radio:
  range: 300.0                      # Reach of the direct radio: a number from 50 to 2000 (m)
  loss: 0.0                         # Chance of losing a feed, a directly heard vehicle or a platoon message: a number from 0 to 1
  latency: 0.0                      # Time that a message takes: a number from 0 to 10 (s)
  position_noise: 0.0               # Standard deviation of the neighbours' x and y: a number from 0 to 10 (m)
  duplicates: 0.0                   # Chance that a message arrives twice: a number from 0 to 1
  reordering: 0.0                   # Chance that a message is overtaken by the next: a number from 0 to 1
  outage_start: 0.0                 # When the radio falls silent: a number from 0 to 1000000 (s)
  outage_duration: 0.0              # For how long; 0 for never: a number from 0 to 1000000 (s)

sumo:
  step_length: 0.1                  # SUMO's step on the paper's road: a number from 0.01 to 1 (s)
  emission_class: HBEFA4/PC_petrol_Euro-4  # The subject's emission model on the paper's road: text
  wait: 3600.0                      # How long a scenario may run before the subject departs: a number from 0 to 1000000 (s)
  indicators: true                  # Whether SUMO's drivers see which lane the subject wants: true or false

drivers:
  standstill: 5.0                   # A driver's bumper-to-bumper gap at rest: a number from 2 to 20 (m)
  time_gap: 1.6                     # A driver's time gap outside a platoon: a number from 0.8 to 10 (s)
  platoon_gap: 0.55                 # A driver's time gap inside a platoon: a number from 0.3 to 3 (s)
  platoon_timeout: 5.0              # Silence after which a driver ends a link with a planner: a number from 1 to 60 (s)
  acceleration: 2.0                 # A driver's largest desired acceleration (IDM's a): a number from 0.1 to 5 (m/s²)
  deceleration: 3.0                 # A driver's comfortable deceleration (IDM's b): a number from 0.1 to 8 (m/s²)
  emergency_deceleration: 8.0       # A driver's hardest braking: a number from 3 to 12 (m/s²)
  length: 5.0                       # Length of a simulated vehicle: a number from 1 to 30 (m)
  width: 1.8                        # Width of a simulated vehicle: a number from 0.5 to 3 (m)
  time_gap_spread: 0.25             # Share of the time gap by which each driver's own may differ: a number from 0 to 0.5
  cut_in_gap: 15.0                  # Gap left to the new follower; 0 for flow.change_gap: a number from 0 to 500 (m)
  hard_brakings: 1.0                # How often each driver brakes fully for no reason: a number from 0 to 3600 (1/h)

car:
  delay: 0.1                        # Time before the pedals and the steering begin to answer: a number from 0 to 2 (s)
  lag: 0.3                          # Time constant of the acceleration: a number from 0 to 3 (s)
  steering_lag: 0.15                # Time constant of the steering: a number from 0 to 1 (s)
  acceleration: 3.0                 # The most that the engine gives; 0 for no limit: a number from 0 to 12 (m/s²)
  braking: 8.0                      # The most that the brakes give; 0 for no limit: a number from 0 to 12 (m/s²)
  braking_jerk: 20.0                # How fast braking builds up; 0 for no limit: a number from 0 to 1000 (m/s³)

path_follower:
  delay: 0.1                        # The delay that the follower looks ahead for: a number from 0 to 2 (s)
  lag: 0.3                          # The acceleration's lag that it looks ahead for: a number from 0 to 3 (s)
  steering_lag: 0.15                # The steering's lag that it looks ahead for: a number from 0 to 1 (s)
  speed_gain: 1.2                   # Acceleration for each m/s of speed error: a number from 0 to 10 (1/s)
  position_gain: 0.35               # Acceleration for each metre behind the plan: a number from 0 to 10 (1/s²)
  lateral_rate: 1.0                 # How fast an offset from the path dies away: a number from 0.1 to 5 (1/s)

sensors:
  range: 120.0                      # How far the tracker sees, ahead and behind; 0 for radio.range: a number from 0 to 2000 (m)
  period: 0.1                       # Time between two lists: a number from 0.02 to 1 (s)
  latency: 0.1                      # Age of a list when it arrives: a number from 0 to 5 (s)
  jitter: 0.05                      # The most that is added to that age, evenly at random: a number from 0 to 5 (s)
  position_noise: 0.2               # Standard deviation of a track's x and y: a number from 0 to 10 (m)
  speed_noise: 0.3                  # The same of its speed, along and across: a number from 0 to 10 (m/s)
  acceleration_noise: 0.5           # The same of its acceleration: a number from 0 to 10 (m/s²)
  heading_noise: 0.02               # The same of its heading: a number from 0 to 1 (rad)
  size_noise: 0.1                   # The same of its length and width: a number from 0 to 2 (m)
  noise_time: 0.2                   # How long a track's error lasts; 0 for a new one in each list: a number from 0 to 10 (s)
  misses: 0.05                      # How often each track drops out: a number from 0 to 50 (1/s)
  miss_duration: 0.3                # The longest that it stays out: a number from 0 to 60 (s)
  ghosts: 0.02                      # How often a track of nothing appears on the road: a number from 0 to 50 (1/s)
  ghost_lists: 2                    # The most lists that a ghost lasts: a whole number from 1 to 100
  id_switches: 0.01                 # How often each track is born again under a new id: a number from 0 to 50 (1/s)
  repeated_ids: 0.01                # How often a list gives two vehicles one id: a number from 0 to 50 (1/s)
  wrong_births: 0.2                 # Chance that a track is born with too low a speed, down to none: a number from 0 to 1
  settling_time: 0.5                # How long such a track takes to find the true speed: a number from 0.01 to 10 (s)
  echo: 0.01                        # Chance that a list holds the vehicle itself: a number from 0 to 1
  connected: false                  # Whether tracks of vehicles that can platoon carry what their radio says: true or false

odometry:
  position_noise: 0.03              # Standard deviation of its own x and y: a number from 0 to 10 (m)
  speed_noise: 0.03                 # The same of its own speed: a number from 0 to 10 (m/s)
  heading_noise: 0.002              # The same of its own heading: a number from 0 to 1 (rad)
  outliers: 0.001                   # Chance that a sample is wrong, in its position or else in its speed: a number from 0 to 1
  outlier_position: 5.0             # The most by which such a position is off: a number from 0 to 1000 (m)
  outlier_speed: 10.0               # The most by which such a speed is off: a number from 0 to 70 (m/s)
