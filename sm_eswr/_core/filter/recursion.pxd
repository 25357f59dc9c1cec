from .step cimport Inputs, Shape
from .sums cimport Totals


cdef class Recursion:
    cdef Shape shape
    cdef Inputs inputs
    cdef const double* y
    cdef readonly Py_ssize_t length
    cdef Py_ssize_t points  # that are observed
    cdef readonly int size
    cdef readonly double lowest, highest, magnitude  # of y
    cdef readonly bint erratic  # whether y ever jumps to a multiple of itself
    cdef int* periods
    cdef const double[::1] kept_y  # the owners of what the pointers point into
    cdef const double[:, ::1] kept_x, kept_gain
    cdef Recursion source
    cdef tuple kept_periods

    cdef int take_shape(self, Shape shape, tuple periods) except -1
    cdef void survey(self) noexcept
    cdef int assign_slots(self) except -1
    cdef int check(self, const double[::1] theta) except -1
    cdef Totals run(self, double* theta, double* fitted, double* paths) noexcept nogil
    cdef void roll(self, const double* theta, double* rolled) noexcept nogil
