from cav_planner.planning.tracking.kalman cimport Kalman

cdef int Y, VY
cdef double SWAY_DENSITY, SLIP_DENSITY, LASTING, WANDER_SHARE, WANDER_RATE, FASTEST, CHANGING, LINE_SETTLES

cdef class Across:
    cdef readonly double y, vy, doubt
    cdef Kalman _filter
    cdef double _line
    cpdef void update(self, double elapsed, double y, double vy, (double, double) noise, double agility)
    cpdef void judge(self, double elapsed, double wander, double askew, double lane_width, double off_lane)
    cdef void _place(self, double variance, double in_lane, double off_lane, double lane_width)

cdef double _normal(double value, double variance)
cdef double _below(double value, double variance)
