cimport cython
from libc cimport math

from cav_planner.planning.tracking.across cimport Across
from cav_planner.planning.tracking.along cimport Along
from cav_planner.planning.tracking.box cimport Box

cdef double RATES_LAST, OFF_LANE, PARKED_OFF_LANE, NO_ESTIMATE, STEERS_FROM, CRAWLING, INSTANT

@cython.final
cdef class Sighting:
    cdef readonly Box ego
    cdef readonly int lanes
    cdef readonly double t, lane_width, position_noise, sideways_noise, speed_noise, acceleration_noise, bearing_noise
    cdef readonly double wander, confirm_after

@cython.final
cdef class Track:
    cdef readonly double existence, heard, first_seen, moved, came_in
    cdef readonly bint is_sure, is_held
    cdef readonly Box box
    cdef double _head_start
    cdef Along _along
    cdef Across _across
    cdef bint is_gone(self)
    cpdef Box at(self, double t)
    @cython.locals(gain=double)
    cdef void hear(self, Box report, Sighting sighting, double since_last_list)
    cdef void miss(self, double since_last_list, double memory)
    cdef void hold(self)
    cdef Box _moving_along(self, Box report, double width)
    cdef void _judge_across(self, Sighting sighting, double elapsed)

cdef (double, double, double, double) _noise_of(Box report, Sighting sighting)
cdef bint _is_stated(double noise)
