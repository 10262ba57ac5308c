cimport cython
from libc cimport math

from cav_planner.planning.tracking.kalman cimport Kalman

cdef int Y, VY, ASKEW
cdef double SWAY_DENSITY, STEERING_DENSITY, SLIP_DENSITY, ASKEW_LASTS, WANDER_SHARE, WANDER_RATE, SPEED_RANGE, CHANGING, LINE_SETTLES

@cython.final
cdef class Across:
    cdef readonly double y, vy, doubt
    cdef Kalman _filter
    cdef double _line
    cdef bint _is_askew
    cpdef void update(self, double elapsed, double y, double vy, (double, double) noise, double askew, double agility)
    cdef void move(self, double by)
    cpdef void judge(self, double elapsed, double wander, double lane_width, int lanes, double off_lane)
    cdef void _place(self, double variance, double in_lane, double off_lane, double lane_width, int lanes)

cdef double _normal(double value, double variance)
cpdef double from_nearest(double y, double lane_width)
cdef double _within(double value, double bound, double variance)
