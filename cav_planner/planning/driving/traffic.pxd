cimport cython
from libc.stdint cimport int64_t

from cav_planner.planning.driving.envelope cimport Envelope

cdef int SECONDS
cdef int64_t BARRIER
cdef double WAVE_SPEED, TREND_LASTS

@cython.final
cdef class Traffic:
    cdef readonly Envelope envelope
    cdef double step, _period, overrun, _our_y, _our_speed, _half_lane
    cdef readonly int count, last
    cdef int64_t _platoon
    cdef const double[:, :] _fronts, _speeds, _ys
    cdef const double[:] lengths, widths, _grace, _grace_lasts
    cdef const int64_t[:] _ahead, _ids, _platoons, lanes
    cdef double[:, :] _paths, _walls
    cpdef double front(self, int vehicle, int step)
    cpdef double rear(self, int vehicle, int step)
    cpdef double speed(self, int vehicle, int step)
    cdef double y(self, int vehicle, int step)
    cdef bint is_barrier(self, int vehicle)
    cdef bint is_partner(self, int vehicle)
    cdef bint has_cut_in(self, int vehicle)
    cpdef double wall(self, int vehicle, int step)
    cdef double rest(self, int vehicle, double harder_than)
    @cython.locals(second=int)
    cdef double expected(self, int vehicle, double t)
    @cython.locals(step=int)
    cdef void _expect(self, int vehicle)
    cdef double _grace_left(self, int vehicle, int step)
