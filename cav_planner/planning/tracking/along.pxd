cimport cython
from libc cimport math

from cav_planner.planning.tracking.kalman cimport Kalman

cdef int X, V, A, FALSE_SPEED
cdef double JERK_DENSITY, SLIP_DENSITY, FALSE_SPEED_RATE, SETTLES, HARDEST, PEDAL_HELD, STANDS_WITHIN, ONCOMING
cdef double SAME_LENGTH, SIZE_SETTLES, PART_FOR

@cython.final
cdef class Along:
    cdef readonly double length
    cdef readonly bint moves
    cdef Kalman _filter
    cdef bint _by_rear
    cdef double _a, _age, _length_seen_for
    cdef double front(self)
    cdef double v(self)
    cdef double a(self)
    cpdef void update(self, double elapsed, double front, double length, double v, double a, (double, double, double) noise, bint is_ahead)
    cdef double _face(self, double elapsed, double front, double length)

cpdef double averaged(double size, double reported, double elapsed)
