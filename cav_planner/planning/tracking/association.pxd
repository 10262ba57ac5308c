cimport cython

from cav_planner.planning.tracking.box cimport Box

cdef double ALONG, ACROSS, STRIP, STICKS_OUT

@cython.final
cdef class Neighbourhood:
    cdef dict _strips
    cdef list near(self, Box box)
    cdef void _add(self, Box box, index)

@cython.locals(box=Box, report=Box, neighbourhood=Neighbourhood)
cpdef dict associate(list expected, list reports, double noise)
cdef double _apart(Box report, Box track, double along, double across)
cpdef bint is_piece(Box report, Box box)
cpdef Box joined(Box report, Box piece)
