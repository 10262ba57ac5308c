cimport cython

ctypedef (double, double, double, double, double, double) Coefficients

cdef int OVERSHOOT_STEPS

cpdef (double, double, double) evaluate(Coefficients quintic, double t)
cpdef Coefficients shift(Coefficients quintic, double t)
cpdef double blend(double share)
cpdef Coefficients coming_to_rest(double position, double speed, double acceleration, double goal, double duration)
cpdef double overshoot(Coefficients quintic, double duration, double goal)
@cython.locals(share=double)
cpdef bint is_within(Coefficients quintic, double duration, double acceleration, double jerk)
cpdef void sample_move(double[:] positions, double[:] speeds, Coefficients quintic, double start, double end, const double[:] times)
cpdef int tabulate(double[:, :] table, Coefficients along, Coefficients across, double start, double until, const double[:] times, int column)
cdef void _fill(double[:, :] table, int row, int column, Coefficients quintic, double t)
