cimport cython

from cav_planner.planning.driving.policy cimport Policy
from cav_planner.planning.driving.slot cimport Slot
from cav_planner.planning.driving.traffic cimport Traffic
from cav_planner.planning.driving.way cimport Way

cdef int X, V, A, Y, WALL, BUMPER, LIMIT, ANSWERED_FOR, TRIALS, DOUBTED_FOR, STEPS
cdef double CRAWLING, FIRM
cdef double INSIDE, LETTING_GO, AT_REST, PRESSED, REACTS_IN, CONTACT, CUTTING_OFF, NEARLY_THERE, HEADING_SPARE, PULLS_OUT_AT, STEERS_ROUND_IN

@cython.final
cdef class Rollout:
    cdef Traffic _traffic
    cdef Way _way
    cdef Slot _slot
    cdef Policy _here, _there
    cdef object _context, _bound, _nearest, _doubted
    cdef double _easing, _braking_now, _comfort, _jerk, _hardest, _slope, _length, _forced, _urgent
    cdef int _crawls_until
    cdef bint _evades, _slides, _is_trial
    cdef double[:, :] _table
    cdef double[:] _ys
    @cython.locals(moves=int, first=int, trials=int, next_trial=int)
    cpdef object seeking(self, manoeuvre, Policy there, ys, double goal, double earliest, double latest, double lasts)
    cdef bint _will_roll(self, int step)
    cdef object _start(self, manoeuvre, Policy there, ys)
    cdef object _outcome(self, table, double begins, bint at_a_crawl)
    cdef bint _tries(self, int first, int moves, double goal, bint at_a_crawl)
    cdef bint _drive(self, int start, int end, int first, int last)
    cdef double _wanted(self, int step, double x, double v, Policy policy, int first, int last)
    cdef object _naming(self, int vehicle)
    cdef double _for_follower(self, int step, double x, double v, Policy policy)
    cdef double _rolling(self, int step)
    cdef void _advance(self, int step, double wanted, double safe, Policy policy)
    cdef void _watch(self, int step, double x, double v)
