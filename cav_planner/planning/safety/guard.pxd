cimport cython
from libc cimport math

ctypedef const double[:] Row
ctypedef const double[:, :] Grid

cdef int SAMPLES_PER_STEP
cdef double TOLERANCE, CLEARANCE, SIDE_CLEARANCE, ANSWERED_FOR, SIDE_SLIP, CRAWLING, CRAWL_HEADING, INSTANT

cdef class Guard:
    cdef object _settings, _times, _fading
    cdef int _imminent
    @cython.locals(x=Row, y=Row, v=Row, fronts=Grid, across=Grid, half_widths=Grid, ours=double, length=double, reach=double)
    cdef object _clear(self, trajectory, path, context, bint moves_across)

cdef (double, double) _range(Row values)
cdef bint _is_askew(Row v, Row vy, double max_heading)
cdef double _planned_peak(Row values)
cdef double _planned_jerk(trajectory, double begin)
cdef double _peak_jerk((double, double, double, double, double, double) quintic, double duration)
cdef Py_ssize_t _first_abreast(Row theirs, Row y, double reach)
cdef bint _closes_in(Row front, Row theirs, Row x, Row y, Row v, double reach, double nearest)
@cython.locals(times=Row, nearest=double)
cdef bint _cuts_off(context, Row front, Row theirs, Row x, Row y, double reach)
cdef (double, double) _after(double x, double v, double a, double duration)
