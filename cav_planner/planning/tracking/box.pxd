cimport cython
from libc.stdint cimport int64_t

ctypedef int64_t[:, :] Integers

cdef double SMALL, RUNNING

@cython.final
cdef class Box:
    cdef public int64_t id, platoon, kind
    cdef public double x, y, v, a, vy, length, width, existence, x_noise, y_noise, v_noise
    cdef public bint platoon_enabled
    cdef Box copy(self)
    cpdef object vehicle(self)
    cpdef bint roams(self)
    cdef bint overlaps(self, Box other)

@cython.locals(box=Box)
cpdef Box outline_of(vehicle)
@cython.locals(box=Box)
cpdef list boxes_of(vehicles)
@cython.locals(box=Box, index=Py_ssize_t, floats="double[:, :]", ints=Integers)
cpdef object vehicles_of(list boxes)
