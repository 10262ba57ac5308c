rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  duration:
    nanoseconds: 11600000000
  starting_time:
    nanoseconds_since_epoch: 0
  message_count: 184
  topics_with_message_count:
  - topic_metadata:
      name: /diagnostics
      type: diagnostic_msgs/msg/DiagnosticArray
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
    message_count: 4
  - topic_metadata:
      name: /markers
      type: visualization_msgs/msg/MarkerArray
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
    message_count: 29
  - topic_metadata:
      name: /traffic_feed
      type: cav_planner/msg/TrafficFeed
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_3a82f7690a64334d8e7e93271844cd56ddf1a3adb1d5346f79f50427f06549c4
    message_count: 30
  - topic_metadata:
      name: /platoon_request
      type: cav_planner/msg/PlatoonRequest
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_3984bc88f9615eaebb7c207382101f609ffe3d74f83d4e79ed6bbf9cfb00aa81
    message_count: 0
  - topic_metadata:
      name: /platoon_response
      type: cav_planner/msg/PlatoonResponse
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_f6876400ae55cc65445ae7f3d4db0ebd74bc67ce3499087f55815faeee00e1b1
    message_count: 0
  - topic_metadata:
      name: /ego_state
      type: cav_planner/msg/EgoState
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_8d654e381354cf1ec6acae9c697e6106feabbc22fb5bb83c9ffb272dc4a3839f
    message_count: 30
  - topic_metadata:
      name: /planner_settings
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1
        reliability: reliable
        durability: transient_local
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /trajectory
      type: cav_planner/msg/Trajectory
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_53693e376c0730c7f75d90494bb3012574b9c25153974c5825095d353d1ee218
    message_count: 30
  - topic_metadata:
      name: /planner_status
      type: cav_planner/msg/PlannerStatus
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 50
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_562ae232ebad97ee79144bac245c6288c9ff45429ebb0b413f5c0a0312948227
    message_count: 30
  - topic_metadata:
      name: /clock
      type: rosgraph_msgs/msg/Clock
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1
        reliability: reliable
        durability: volatile
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
    message_count: 30
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    duration:
      nanoseconds: 11600000000
    starting_time:
      nanoseconds_since_epoch: 0
    message_count: 184
  custom_data:
    cav_planner_format_version: '1'
    cav_planner_settings: 'controller: OC_LM0

      value_of_time: 20.0

      vehicle.length: 5.0

      vehicle.width: 1.8

      vehicle.max_acceleration: 2.0

      vehicle.max_jerk: 3.5

      vehicle.emergency_deceleration: 8.0

      vehicle.max_heading: 0.35

      vehicle.response_time: 0.1

      vehicle.lag: 0.3

      vehicle.braking_jerk: 20.0

      vehicle.turning_radius: 5.0

      gap.standstill: 5.0

      gap.free: 2.2

      gap.platoon: 0.55

      gap.lane_change: 1.0

      gap.longest: 100.0

      gap.entry: 0.3

      gap.side: 0.5

      gap.recovery: 4.0

      gap.longest_at_rest: 20.0

      gap.longest_time: 3.0

      gap.merge: 0.4

      planner.period: 0.4

      planner.horizon: 10.0

      planner.cruise_speed: 30.0

      planner.stretch: 2000.0

      planner.switch_margin: 0.001

      planner.drift_along: 1.0

      planner.drift_across: 0.5

      planner.stale_after: 1.0

      planner.dead_after: 1.8

      planner.drift_speed: 1.0

      planner.switch_time: 6.0

      planner.switch_time_unvalued: 30.0

      planner.settle_time: 20.0

      planner.lane_change_ease: 1.15

      planner.acceleration_weight: 6.0

      planner.jerk_weight: 2.5

      planner.politeness: 1.0

      platoon.minimum_distance: 6000.0

      platoon.expected_distance: 6000.0

      platoon.scheduled_distance: 30000.0

      platoon.closing_speed: 1.5

      platoon.reach: 200.0

      platoon.timeout: 5.0

      platoon.speed_match: 3.0

      idm.acceleration: 2.0

      idm.deceleration: 3.0

      fuel.air: 0.3987

      fuel.rolling: 281.547

      fuel.grade: 0.0

      fuel.inertia: 1750.0

      fuel.price: 5.98e-08

      fuel.beta_member: 0.9

      fuel.beta_head: 0.9

      fuel.beta_transition: 0.95

      fuel.model: petrol

      fuel.petrol.mass: 1675.0

      fuel.petrol.air: 0.5

      fuel.petrol.rolling: 0.007

      fuel.petrol.efficiency: 0.32

      fuel.petrol.idling: 5800.0

      fuel.petrol.regeneration: 0.0

      fuel.petrol.price: 0.9

      fuel.electric.mass: 1634.0

      fuel.electric.air: 0.497

      fuel.electric.rolling: 0.009

      fuel.electric.efficiency: 0.84

      fuel.electric.idling: 250.0

      fuel.electric.regeneration: 0.82

      fuel.electric.price: 0.17

      profile: road

      perception.memory: 1.5

      perception.confirm_after: 0.3

      perception.range: 120.0

      perception.latency: 0.15

      perception.position_noise: 0.2

      perception.speed_noise: 0.3

      perception.acceleration_noise: 0.5

      perception.leader_deceleration: 8.0

      state: onset

      seed: 0

      duration: 12.0

      traffic: ''''

      lanes: 0

      speed_limit: 0.0

      subject: ''''

      speed_unit: ''''

      fleet: 1

      penetration: 0.0

      road.piece_lengths:

      - 100.0

      - 400.0

      - 600.0

      road.speed_limits:

      - 20.0

      - 30.0

      road.capacity_speeds:

      - 14.0

      - 20.0

      road.on_ramps: []

      road.off_ramps: []

      road.lane_width: 3.5

      road.destination_lanes:

      - 1

      road.grades:

      - 0.02

      - -0.03

      flow.p_on: 0.6

      flow.p_off: 0.6

      flow.p_not_enabled: 1.0

      flow.p_merge: 0.6

      flow.p_change: 0.1

      flow.change_duration: 3.6

      flow.change_interval: 5.0

      flow.change_gap: 25.0

      flow.reaction_time: 0.4

      flow.time_gap_rate: 0.1

      flow.split_pieces:

      - 2

      - 10

      - 50

      flow.split_means:

      - -1.0

      - 2.0

      flow.split_deviation: 5.0

      flow.warm_up: 120.0

      flow.capacity_headway: 2.2

      radio.range: 300.0

      radio.loss: 0.0

      radio.latency: 0.0

      radio.position_noise: 0.0

      radio.duplicates: 0.0

      radio.reordering: 0.0

      radio.outage_start: 0.0

      radio.outage_duration: 0.0

      sumo.step_length: 0.1

      sumo.emission_class: HBEFA4/PC_petrol_Euro-4

      sumo.wait: 3600.0

      sumo.indicators: true

      drivers.standstill: 5.0

      drivers.time_gap: 1.6

      drivers.platoon_gap: 0.55

      drivers.platoon_timeout: 5.0

      drivers.acceleration: 2.0

      drivers.deceleration: 3.0

      drivers.emergency_deceleration: 8.0

      drivers.length: 5.0

      drivers.width: 1.8

      drivers.time_gap_spread: 0.25

      drivers.cut_in_gap: 15.0

      drivers.hard_brakings: 1.0

      car.delay: 0.1

      car.lag: 0.3

      car.steering_lag: 0.15

      car.acceleration: 3.0

      car.braking: 8.0

      car.braking_jerk: 20.0

      path_follower.delay: 0.1

      path_follower.lag: 0.3

      path_follower.steering_lag: 0.15

      path_follower.speed_gain: 1.2

      path_follower.position_gain: 0.35

      path_follower.lateral_rate: 1.0

      sensors.range: 120.0

      sensors.period: 0.1

      sensors.latency: 0.1

      sensors.jitter: 0.05

      sensors.position_noise: 0.2

      sensors.speed_noise: 0.3

      sensors.acceleration_noise: 0.5

      sensors.heading_noise: 0.02

      sensors.size_noise: 0.1

      sensors.noise_time: 0.2

      sensors.misses: 0.05

      sensors.miss_duration: 0.3

      sensors.ghosts: 0.02

      sensors.ghost_lists: 2

      sensors.id_switches: 0.01

      sensors.repeated_ids: 0.01

      sensors.wrong_births: 0.2

      sensors.settling_time: 0.5

      sensors.echo: 0.01

      sensors.connected: false

      odometry.position_noise: 0.03

      odometry.speed_noise: 0.03

      odometry.heading_noise: 0.002

      odometry.outliers: 0.001

      odometry.outlier_position: 5.0

      odometry.outlier_speed: 10.0

      time_column: ''''

      speed_column: ''''

      id_column: ''''

      x_column: ''''

      y_column: ''''

      '
  ros_distro: jazzy
