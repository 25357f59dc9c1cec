from libcpp.vector cimport vector

from ..runtime.tasks cimport Task

ctypedef vector[double] Point


cdef class Minimization(Task):
    cdef Point lower, upper
    cdef readonly int evaluations
    cdef readonly bint converged

    cdef double loss_at(self, const double* point) noexcept nogil
    cdef double descend(self, Point& point, double tolerance, int steps) noexcept nogil
    cdef void differentiate(
        self, Point& point, double loss, Point& slopes, Point& bends
    ) noexcept nogil
