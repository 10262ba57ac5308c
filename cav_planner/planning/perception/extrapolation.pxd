cimport cython
from libc cimport math
from libc.stdint cimport int64_t

ctypedef int64_t[:] Indices

cdef int64_t BARRIER
cdef double ACCELERATION_FADES, DRIFT_LASTS, CHAIN_BREAK, CHAIN_SLACK

@cython.locals(cells="double[:, :]")
cpdef object faded(const double[:] v, const double[:] a, const double[:] times)
@cython.locals(cells="double[:, :]")
cpdef object drifted(const double[:] y, const double[:] vy, const double[:] times, double lane_width)
@cython.locals(cells="double[:, :]")
cpdef object driven(const double[:] x, const double[:, :] v, const double[:] times)
@cython.locals(cells=Indices, near=Py_ssize_t)
cpdef object chained(const double[:] x, const double[:] v, const int64_t[:] lanes, const int64_t[:] ids)
