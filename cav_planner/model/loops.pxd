# What the names of loops.py mean to the compiler.
from libc.math cimport exp, expm1, isfinite, sqrt
from libc.stdint cimport int64_t

ctypedef Py_ssize_t Index
ctypedef (double, double, double, double, double, double) Quintic

ctypedef const double[:] Row
ctypedef const double[:, :] Grid
ctypedef const unsigned char[:] Flags
ctypedef const unsigned char[:, :] FlagGrid
ctypedef const int64_t[:] Indices

ctypedef double[:] Slots
ctypedef double[:, :] Cells
ctypedef double[:, :, :] Stack
ctypedef unsigned char[:, :] Marks
