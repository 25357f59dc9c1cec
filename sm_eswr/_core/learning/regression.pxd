from libcpp.vector cimport vector

from .kalman cimport KalmanRecursion

cdef struct Misfit:
    double squares
    double log_variances


cdef class Regression:
    cdef KalmanRecursion data
    cdef const double* y
    cdef vector[int] slots  # of the open initial states in theta
    cdef vector[char] is_free  # which of those y estimates too
    cdef int opens, count, width
    cdef vector[double] table  # a row for each observed period: open states, regressors, y
    cdef vector[double] elapsed  # periods since the row before
    cdef vector[double] products, solved, states

    cdef void whiten(self, const double* theta) noexcept nogil
    cdef void start_regressors(self, double* theta) noexcept nogil
    cdef Misfit learn(self, double* theta, bint start_y) noexcept nogil
    cdef double mean_square(self, int regressor) noexcept nogil
    cdef double typical_square(self, int regressor, double unit) noexcept nogil
    cdef void release(self) noexcept nogil
    cdef void multiply(self, const double* rows, int width) noexcept nogil
