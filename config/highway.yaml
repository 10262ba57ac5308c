# The paper's highway: 10.8 km in 20 pieces. Lanes are listed from the right; positions are metres from the start.
road:
  piece_lengths: [400, 600, 600, 300, 600, 600, 600, 600, 600, 600, 600, 200, 600, 600, 600, 600, 600, 300, 600, 600]
  speed_limits: [20, 30]  # m/s
  capacity_speeds: [14, 20]  # m/s
  on_ramps: [0, 9300]  # where pieces 1 and 18 begin
  off_ramps: [1600, 6100, 10800]  # where pieces 4 and 12 begin, and the destination
  lane_width: 3.5  # m
