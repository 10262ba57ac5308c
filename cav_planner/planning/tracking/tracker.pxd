cimport cython

from cav_planner.planning.tracking.association cimport Neighbourhood
from cav_planner.planning.tracking.box cimport Box
from cav_planner.planning.tracking.track cimport Sighting, Track
from cav_planner.planning.tracking.view cimport View

cdef double MEDIAN, INSIDE, ECHO_MATCH, STOOD_FOR, CLOSE_AHEAD

cdef class Tracker:
    cdef public object settings, feed
    cdef public list tracks
    cdef public double sideways_noise
    @cython.locals(track=Track, us=Box, sighting=Sighting, view=View, elapsed=double)
    cpdef void absorb(self, feed, double t, ego)
    @cython.locals(report=Box, one=Track, known=Neighbourhood)
    cdef tuple _sorted_out(self, list reports, list expected, Box ego, double lead)
    @cython.locals(track=Track, box=Box, neighbourhood=Neighbourhood)
    cdef list _kept(self, list missed, list heard, View view, Sighting sighting, double elapsed)
    @cython.locals(report=Box)
    cdef void _learn_noise(self, list reports, double elapsed)

cdef bint _is_inside(Box report, Box ego, double lead)
cdef bint _cannot_have_gone(Track track, Sighting sighting)
@cython.locals(track=Track)
cdef bint _is_seen_leaving(Track held, list heard, Sighting sighting)
