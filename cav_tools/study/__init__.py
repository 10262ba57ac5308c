"""The paper's experiments.

- A seed gives every controller the same traffic at the start, so every test is a two-tailed paired t-test at the 5%
  level. Nothing corrects for the number of tests, so about one comparison of equals in twenty comes out significant.
- A test is inconclusive if it finds no difference, but its interval leaves room for one of over 1%.
- Ratios are of the means. Their interval is that of the paired difference, divided by the baseline's mean.
- Cost is fuel by the paper's formula plus time, per 10 km.
- Upstream are the 15 vehicles in each lane that start behind the subject. Each is costed over the distance that it
  drives until it exits or the subject arrives, and the figure is their mean.
- A failed trip drops out of the pairs that it belongs to. One that collided or stalled is counted. The page lists both.
- Why a claim differs is a fixed sentence about what is built differently here. Only the verdict and the evidence are
  computed.
- Trips are driven seed by seed, so a study that is stopped early is a whole one with fewer seeds.
- The planner's defaults were tuned mostly on seeds from 100 up, and the study starts at seed 0.
"""
