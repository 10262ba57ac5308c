cimport cython

from cav_planner.planning.tracking.box cimport Box
from cav_planner.planning.tracking.track cimport Track

cdef double BRAKING_HARD, TOO_CLOSE, LANE_IN_DOUBT, INSTANT

@cython.final
cdef class Appraisal:
    cdef Box _ego
    cdef double _leader_brake, _usual_brake, _brake, _dead_time, _recovery, _dead_after, _memory, _speed_uncertainty
    cdef double _t, _feed_age, _staleness
    @cython.locals(track=Track, source=Track, box=Box, index=Py_ssize_t, cells="double[:, :]")
    cpdef tuple sorted_out(self, list tracks, list barriers, double lane_width)
    @cython.locals(track=Track)
    cpdef Track held(self, list tracks)
    cdef object _doubtful(self, Track track, Box box)
    cdef (double, double) _grace(self, Track track, Box box)
    cdef double _worst_rest(self, Track track, double grace)
