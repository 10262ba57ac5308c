cimport cython
from libc.stdint cimport int64_t

from cav_planner.planning.driving.traffic cimport Traffic

cdef int NEVER, FIRST, LAST, TOUCH_FIRST, TOUCH_LAST, ORDER, SOONEST, LATEST
cdef double TOUCHING, CLEARANCE, TAIL, FOR_THE_GAP, BARRIER_FROM, PARKED, PARKED_SIDE

@cython.final
cdef class Way:
    cdef Traffic _traffic
    cdef double _half_width, _length, _side, _comfort, safe, wall, bumper
    cdef int kept_behind, follower, binding, _laid_from
    cdef int64_t[:, :] _steps
    cdef void lay(self, double[:] ys, int start, int claims_from, int ends)
    cdef void clear(self, int vehicle)
    cdef bint stays(self, int vehicle)
    cdef bint is_met(self, int vehicle, int step)
    cdef bint is_in(self, int vehicle, int step)
    cdef bint leads(self, int vehicle)
    cdef void look(self, int step, double x, double v, double a, double standstill)
    cdef bint _passes(self, int vehicle, int step, double x, double v)
    cdef void _heed(self, int vehicle, int step, double x, double v, double a, double standstill)
    cdef double _steady(self, int vehicle, int step, double x, double v, double gap, int column)
