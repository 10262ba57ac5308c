cimport cython

cdef double MARGIN, AT_REST, GROWS_BY, SPEEDS_UP_FOR, STANDING_EARLY

@cython.final
cdef class Envelope:
    cdef readonly double time_gap, brake, their_brake, uncertainty, margin
    cdef double _speed_doubt, _staleness, _answers_in
    cpdef double run_out(self, double v, double grace)
    cpdef double stopping(self, double v, double time_gap, double brake)
    cpdef double distance(self, double rear, double front, double time_gap, double brake)
    cdef double steady(self, double v, double t, double to_wall, double to_bumper)
    cdef double _gain(self, double v, double lasts, double t, double to_wall, double to_bumper)
