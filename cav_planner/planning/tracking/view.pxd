cimport cython

from cav_planner.planning.tracking.box cimport Box

cdef double EDGE, BLUR, UNCOVERS

@cython.final
cdef class View:
    cdef Box _ego
    cdef double _reach
    cdef list _solid, _nearest
    @cython.locals(cover=Box)
    cdef double at_birth(self, Box report, double since_last_list)
    cdef bint shows(self, Box box)
    cdef double _gap(self, Box box)
    cdef list _shadowing(self)
    @cython.locals(other=Box)
    cdef list _covers(self, Box box, double by)
