"""What a growing share of planned vehicles does to themselves, to everyone else and to the road.

- Each vehicle has a planner with the chance of the share. The planner drives it from the road's start to the
  destination or its exit, sees only its own radio feed, and can platoon.
- Everyone on that stretch is counted. A group's fuel and time are its totals over its total distance.
- Throughput is the distance driven by all, divided by the road's length and the duration (Edie's flow). Demand is that
  of the traffic state, so this is what the road carries of it, not the most that it could.
- Fuel at equal time is the fuel over that of a steady drive in the same time, so merely driving more slowly leaves it
  as it is. It is a correction by the paper's formula, not a second run.
- Each ratio is to all vehicles of the same seeds at 0%.
- The others change lane at random and only half of them can platoon, as in the paper. A planned vehicle's saving
  includes being spared both.
- The planners take over at t = 0 from traffic that IDM has warmed up. The figures include that transition, and a few
  minutes are too short to show where the traffic settles.
"""
