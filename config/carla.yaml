# For CARLA's ROS bridge: ros2 launch cav_planner vehicle.launch.py config:=carla.yaml use_sim_time:=true
# It is a ROS parameter file, so --params-file and --config take it too. docs/autoware.md has the steps.
/**/bridge:
  ros__parameters:
    odometry_topic: /carla/ego_vehicle/odometry
    objects_topic: /carla/ego_vehicle/objects  # /carla/objects would include the vehicle itself
    centre_line_topic: /carla/ego_vehicle/waypoints  # from carla_waypoint_publisher
    object_array_twist: map  # the odometry's twist is in the vehicle's axes, but the objects' is not
    period: 0.1  # s, the road profile's planner.period. vehicle.launch.py takes the planner's instead
    front_offset: 2.5  # m: half of vehicle.length, since the odometry's origin is the vehicle's middle

/**/planner:
  ros__parameters:
    profile: road
    perception:  # The objects are the simulation's own, without noise.
      position_noise: 0.0
      speed_noise: 0.0
      acceleration_noise: 0.0
