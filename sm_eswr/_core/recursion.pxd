from .step cimport Inputs, Shape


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
    cdef object arrays

    cdef int check(self, const double[::1] theta) except -1
    cdef Fit run(self, double* theta, double* fitted, double* paths) noexcept nogil
    cdef void roll(self, const double* theta, double* rolled) noexcept nogil
