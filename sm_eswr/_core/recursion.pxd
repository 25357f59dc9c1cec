from .step cimport Inputs, Shape
from .sums cimport Sums


cdef struct Fit:
    double squares  # of the innovations
    double log_means
    Py_ssize_t count


cdef class Recursion:
    cdef Shape shape
    cdef Inputs inputs
    cdef const double* y
    cdef readonly Py_ssize_t length
    cdef readonly int size
    cdef readonly double lowest, highest, magnitude  # of y
    cdef readonly bint erratic  # whether y ever jumps to a multiple of itself
    cdef int* periods
    cdef const double[::1] kept_y  # the owners of what the pointers point into
    cdef const double[:, ::1] kept_x, kept_gain

    cdef int check(self, const double[::1] theta) except -1
    cdef Fit run(self, double* theta, double* fitted, double* paths) noexcept nogil
    cdef Sums sums(self, Fit fit)
    cdef void roll(self, const double* theta, double* rolled) noexcept nogil
