cimport cython

from cav_planner.planning.tracking.across cimport Across
from cav_planner.planning.tracking.along cimport Along

cdef double RATES_LAST, OFF_LANE, PARKED_OFF_LANE, NO_ESTIMATE, STEERS_FROM

@cython.final
cdef class Track:
    cdef readonly double existence, heard, first_seen, moved, came_in
    cdef readonly bint is_sure, is_held
    cdef readonly object vehicle
    cdef double _width, _head_start
    cdef Along _along
    cdef Across _across
    cdef void _believe(self, report, sighting, double elapsed)

cdef (double, double, double, double) _noise_of(report, sighting)
cdef bint _is_stated(double noise)
cdef double _a_noise(sighting)
