from .guard cimport Guard, Verdict
from .step cimport Inputs, Model, Shape
from .sums cimport Totals


cdef class Recursion:
    cdef Shape shape
    cdef Inputs inputs
    cdef const double* y
    cdef const long long* ticks
    cdef readonly Py_ssize_t length
    cdef Py_ssize_t points  # that are observed
    cdef readonly int size
    cdef int after_factors  # in theta
    cdef readonly double lowest, highest, magnitude  # of y
    cdef readonly bint erratic  # whether y ever jumps to a multiple of itself
    cdef int* periods
    cdef tuple arrays  # the owners of what the pointers point into
    cdef tuple kept_periods

    cdef Recursion blank(self)
    cdef bint take_up(self, Recursion other) noexcept nogil
    cdef int take_shape(self, Shape shape, tuple periods) except -1
    cdef void survey(self) noexcept
    cdef bint assign_slots(self) noexcept nogil
    cdef int phase_at(self, Py_ssize_t t, int block) noexcept nogil
    cdef int check(self, const double[::1] theta) except -1
    cdef Totals run(self, double* theta, double* fitted, double* paths) noexcept nogil
    cdef Guard* guard(self, double* theta) noexcept nogil
    cdef Totals screen(self, double* theta, Verdict* verdicts) noexcept nogil
    cdef void clean(self, const double* theta, double* cleaned) noexcept nogil
    cdef void follow(
        self, const double* theta, const Verdict* verdicts, double* cleaned
    ) noexcept nogil
    cdef void explain(self, double* theta, double* parts) noexcept nogil
    cdef void roll(self, const double* theta, double* rolled) noexcept nogil
    cdef void turn(self, const double* rings, double* turned) noexcept nogil


cdef void add_parts(
    Recursion over, Py_ssize_t t, Model[double]* m, double weight, double* row
) noexcept nogil
