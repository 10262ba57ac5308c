# For Autoware: ros2 launch cav_planner vehicle.launch.py config:=autoware.yaml centre_line:=lane.csv
# It is a ROS parameter file, so --params-file and --config take it too. docs/autoware.md has the steps.
/**/bridge:
  ros__parameters:
    odometry_topic: /localization/kinematic_state
    objects_topic: /perception/object_recognition/tracking/objects
    # The planning validator's input. The validator publishes /planning/trajectory, and its diagnostics are required.
    autoware_trajectory_topic: /planning/scenario_planning/velocity_smoother/trajectory
    operation_mode_topic: /system/operation_mode/state
    # The API's limit. The selector that would pass it on goes with scenario planning, as does that of the hazard lights.
    velocity_limit_topic: /planning/scenario_planning/max_velocity_default
    turn_indicators_topic: /planning/turn_indicators_cmd
    hazard_lights_topic: /planning/hazard_lights_cmd
    autoware_behind: 5.0  # m, more than the vehicle may trail its plan
    period: 0.1  # s, the road profile's planner.period. vehicle.launch.py takes the planner's instead
    front_offset: 3.8  # m, from the rear axle: wheel_base + front_overhang
    road:
      speed_limit: 25.0  # m/s, vehicle_cmd_gate's vel_lim
      bend_jerk: 7.0  # m/s³, the planning validator's threshold for lateral_jerk

/**/planner:
  ros__parameters:
    profile: road
    vehicle:
      # The controller allows 5 m/s² and 5 m/s³, and vehicle_cmd_gate lowers both towards 4 above 20 m/s.
      emergency_deceleration: 4.0  # m/s²
      braking_jerk: 4.0  # m/s³
      max_jerk: 2.0  # m/s³, the controller's max_jerk
      response_time: 0.3  # s: a turn of the validator and of the gate, at 10 Hz each, and the controller's delay
