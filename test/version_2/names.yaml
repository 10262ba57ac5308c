# What the second release offers. An argument that has a default ends in =. Never edit this file.
python:
  cav_planner.api.COST_TERMS: []
  cav_planner.api.Controller: [CF=CF, OC=OC, OC_M0=OC_M0, OC_M6=OC_M6, OC_L=OC_L, OC_LM0=OC_LM0, OC_LM6=OC_LM6]
  cav_planner.api.Controller.changes_lane: []
  cav_planner.api.Controller.platoons: []
  cav_planner.api.Controller.commits_to_platoon: []
  cav_planner.api.CostTerm: []
  cav_planner.api.CostTerm.cost: [self, option, motion]
  cav_planner.api.CostTerm.at_least: [self, option]
  cav_planner.api.Feed: [t, road, vehicles, intents=, position_noise=]
  cav_planner.api.Gap: [lane, start, end]
  cav_planner.api.InputError: []
  cav_planner.api.Mode: [OPTIMAL=optimal, FALLBACK=fallback, EMERGENCY=emergency]
  cav_planner.api.Motion: [curve, path, times, x, v]
  cav_planner.api.Motion.y: []
  cav_planner.api.Option: [context, schedule, estimate, driven, costs, route, politeness, change_after=, in_the_way=]
  cav_planner.api.Option.target: []
  cav_planner.api.Option.ego: []
  cav_planner.api.Option.road: []
  cav_planner.api.Option.vehicles: []
  cav_planner.api.Piece: [start, end, speed_limits, grade=]
  cav_planner.api.Plan: [t, trajectory, commit_start, commit_end, mode, reason, target, role=, platoon_leader=,
    platoon_follower=, verdicts=, requests=, responses=, gap=]
  cav_planner.api.Planner: [settings=, exhaustive=, predictor=, cost_terms=]
  cav_planner.api.Planner.step: [self, scene]
  cav_planner.api.Planner.resume: [self, plan]
  cav_planner.api.Planner.memory: [self]
  cav_planner.api.Planner.recall: [self, memory]
  cav_planner.api.Prediction: [v, y]
  cav_planner.api.Road: [pieces, lane_width=, destination=, destination_lanes=]
  cav_planner.api.Road.lanes: []
  cav_planner.api.Road.closures: []
  cav_planner.api.Road.fault: []
  cav_planner.api.Road.limited_to: [self, speed]
  cav_planner.api.Road.piece_index: [self, x]
  cav_planner.api.Road.piece_at: [self, x]
  cav_planner.api.Road.between: [self, start, end]
  cav_planner.api.Road.next_boundary: [self, x]
  cav_planner.api.Road.speed_limit: [self, x, lane]
  cav_planner.api.Road.lane_at: [self, y]
  cav_planner.api.Road.centre: [self, lane]
  cav_planner.api.Scene: [t, ego, feeds=, requests=, responses=]
  cav_planner.api.Settings: [controller=, value_of_time=, vehicle=, gap=, planner=, platoon=, idm=, fuel=, profile=,
    perception=]
  cav_planner.api.Trajectory: [segments]
  cav_planner.api.Trajectory.holding: [t, x, y, v, duration]
  cav_planner.api.Trajectory.start: []
  cav_planner.api.Trajectory.end: []
  cav_planner.api.Trajectory.segment_at: [self, t]
  cav_planner.api.Trajectory.state: [self, t]
  cav_planner.api.Trajectory.between: [self, start, end]
  cav_planner.api.Trajectory.sample: [self, times]
  cav_planner.api.Vehicle: [id, x, y, v, a=, vy=, length=, width=, platoon=, platoon_enabled=]
  cav_planner.api.Vehicles: [id, x, y, v, a, vy, length, width, platoon, platoon_enabled]
  cav_planner.api.Vehicles.of: [vehicles=]
  cav_planner.api.Vehicles.columns: [self]
  cav_planner.api.Vehicles.typed: [self]
  cav_planner.api.Vehicles.row: [self, index]
  cav_planner.api.Vehicles.rows: [self]
  cav_planner.api.Vehicles.take: [self, which]
  cav_planner.api.Vehicles.plus: [self, others]
  cav_planner.api.predict_motion: [vehicles, road, times]
  cav_tools.api.load_settings: [files=, values=, assignments=]
  cav_tools.api.run_trip: [settings, out=, traffic=, overwrite=, census=, watch=, planner=]
commands:
  highway: [--config, --controller, --duration, --fleet, --id-column, --lanes, --out, --overwrite, --profile, --rate,
    --record, --seed, --set, --speed-column, --speed-limit, --speed-unit, --state, --subject, --time-column, --traffic,
    --value-of-time, --x-column, --y-column]
  trip: [--config, --controller, --duration, --fleet, --id-column, --lanes, --out, --overwrite, --profile, --seed,
    --set, --speed-column, --speed-limit, --speed-unit, --state, --subject, --time-column, --traffic, --value-of-time,
    --x-column, --y-column]
  demo: [--bend-radius, --config, --controller, --duration, --id-column, --lanes, --objects-frame, --out, --overwrite,
    --profile, --rate, --record, --seed, --set, --speed-column, --speed-limit, --speed-unit, --state, --subject,
    --time-column, --traffic, --value-of-time, --x-column, --y-column]
  shadow: [--centre-line, --config, --controller, --out, --overwrite, --profile, --set, --value-of-time]
  replay: [--config, --controller, --namespace, --profile, --set, --tolerance, --value-of-time]
  animate: [--duration, --out, --overwrite, --start]
  study: [--config, --controller, --duration, --id-column, --jobs, --lanes, --out, --page-only, --profile, --scheduler,
    --seed, --seeds, --set, --speed-column, --speed-limit, --speed-unit, --state, --subject, --sweep-seeds, --time-column,
    --traffic, --value-of-time, --x-column, --y-column]
  penetration: [--config, --controller, --duration, --jobs, --lanes, --out, --page-only, --profile, --scheduler,
    --seed, --seeds, --set, --shares, --state, --value-of-time]
  soak: [--config, --duration, --fleet, --jobs, --km, --out, --page-only, --profile, --scheduler, --seed, --set,
    --traffic]
  settings: [--config, --controller, --duration, --fleet, --id-column, --lanes, --markdown, --profile, --seed, --set,
    --speed-column, --speed-limit, --speed-unit, --state, --subject, --time-column, --traffic, --value-of-time,
    --x-column, --y-column]
topics: {ego_state: cav_planner/msg/EgoState, traffic_feed: cav_planner/msg/TrafficFeed, platoon_request: cav_planner/msg/PlatoonRequest,
  platoon_response: cav_planner/msg/PlatoonResponse, trajectory: cav_planner/msg/Trajectory, planner_status: cav_planner/msg/PlannerStatus,
  planner_settings: std_msgs/msg/String, markers: visualization_msgs/msg/MarkerArray, odometry: nav_msgs/msg/Odometry,
  centre_line: nav_msgs/msg/Path, path: nav_msgs/msg/Path, autoware_trajectory: autoware_planning_msgs/msg/Trajectory,
  multi_dof_trajectory: trajectory_msgs/msg/MultiDOFJointTrajectory, /clock: rosgraph_msgs/msg/Clock, /diagnostics: diagnostic_msgs/msg/DiagnosticArray,
  /tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage}
parameters:
  bridge: [centre_line, map_frame, objects_type, object_array_twist, front_offset, length, width, vehicle_id, period,
    road.lanes, road.lane, road.lane_width, road.speed_limit, road.bend_acceleration, road.destination, road.destination_lanes,
    object_velocity, least_existence, autoware_behind, odometry_topic, objects_topic, centre_line_topic, tf_static_topic,
    path_topic, autoware_trajectory_topic, multi_dof_trajectory_topic]
  simulator: [rate, out, overwrite, record, planner_timeout]
  player: [bag, namespace, rate, loop]
  demo: [bend_radius, objects_frame]
