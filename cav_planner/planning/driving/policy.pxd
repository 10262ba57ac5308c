cimport cython
from libc.stdint cimport int64_t

from cav_planner.planning.driving.traffic cimport Traffic
from cav_planner.planning.driving.way cimport Way

cdef double LOOK_AHEAD, LOOK_GROWS, CATCHES_UP_IN, CATCH_UP, RESERVE, MAY_SPEED_UP, MAY_SLOW, YIELD, YIELD_MORE
cdef double SQUEEZE, RELAXATION, CREEPING, MEETS_IN, BELOW_LIMIT, EASING_OFF, APPROACH, FLOAT
cdef int LOOKS, FREE, LEADER, LIMIT

@cython.final
cdef class Policy:
    cdef readonly object course
    cdef double answers_in, settles_in, headroom, standstill
    cdef int cause, _lane_end, _piece
    cdef Traffic _traffic
    cdef const double[:, :] _pieces, _places
    cdef double _wish, _coasts_early, _drag, _time_gap, _buffer, _dropped_back, _stream, _cut_in_ago
    cdef double _longest, _longest_at_rest, _longest_time
    cdef const int64_t[:] _members
    cdef int leader(self, Way way)
    cdef double limit(self, double x)
    cdef int _piece_at(self, double x)
    cdef double cheapest(self, int step, double x, double v, int leader)
    cdef double allowed(self, double t, double x, double v, bint is_leaving)
    cdef object bound(self, int cause, leader)
    cdef double _top(self, double x)
    cdef double _ceiling(self, double v)
    cdef double _most_buffer(self, double v)
    cdef double _patience(self, double v)
    cdef double _unled(self, double v, double free)
    cdef double _room(self, int step, double x, int leader, double t)
    cdef double _for_ceiling(self, int step, double x, double v, int leader, double coasting)
    cdef double _for_floor(self, int step, double x, double v, int leader, double coasting)
    cdef double _creep(self, int step, double x, int leader)
