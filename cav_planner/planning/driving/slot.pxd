cimport cython

from cav_planner.planning.driving.traffic cimport Traffic
from cav_planner.planning.driving.way cimport Way

cdef double RELATIVE_SPEED, MATCHING, CLOSES_IN, ANSWERS_IN, INSET, RIVALS_FROM, FLOWING

@cython.final
cdef class Slot:
    cdef Traffic _traffic
    cdef double _length, _standstill, _follower_gap, _leader_gap, _slowest, lined_up, _line, _to_the_line, _half_width
    cdef double[:, :] _solid
    cdef object _road
    cdef int _own_lane, _lane, _follower, _leader
    cdef bint _heeds_rivals, may_stop
    cdef void aim_for(self, manoeuvre)
    cdef double lining_up(self, int step, double x, double v, double wanted, double top)
    cdef int end(self, bint is_ahead)
    cdef double pace(self, int step)
    cdef bint is_open(self, int step, double x, double v, int moves)
    cdef bint crosses_solid(self, double x, double y, double v)
    cdef bint has_rival(self, int halfway, double x, double v, bint has_begun)
    cdef bint admits(self, Way way, int step, double x, double v, int into, int moves)
    cdef bint cuts_off(self, Way way, int step, double x, double v)
    cdef bint _is_solid(self, double start, double end)
    cdef double _ahead_of(self, int follower, int step, double v, double time_gap)
    cdef double _behind(self, int leader, int step, double v, double time_gap)

cdef double _closing(double distance)
