cimport cython

cdef double SURPRISE, EXACT

@cython.final
cdef class Kalman:
    cdef int order, size
    cdef double state[4]
    cdef double covariance[4][4]
    cdef void start(self, int index, double value, double variance)
    cdef void advance(self, double t, double density)
    cdef double miss(self, int index, double lever, double value)
    cdef double spread(self, int index, double lever, double variance)
    @cython.locals(shared="double[4]")
    cdef void weigh(self, int index, double lever, double value, double variance)
    cdef void doubt(self, int index, double variance)
    cdef void doubt_split(self, int index, double lever, double variance)
    cdef double surprise(self, int index, double lever, double value, double variance)
    cdef void follow(self, int index, double lever, double value, double variance)
    cdef double _with_measured(self, int row, int index, double lever)
