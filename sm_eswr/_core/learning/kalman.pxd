from ..filter.guard cimport Verdict
from ..filter.recursion cimport Recursion
from ..filter.sums cimport Totals
from .belief cimport Belief

cdef struct Trace:  # what to record for each period; any may be NULL
    double* fitted
    double* paths
    double* parts
    double* variances  # of the error, in units of the innovations' variance
    double* loadings  # the regressors' own errors
    double* doubts  # the coefficients' variances afterwards, in the same units
    double* cleaned  # y, with clipped errors and without the guard's shifts
    Verdict* verdicts
    double* covariances  # the variances before the error, and the whole matrix after it


cdef class KalmanRecursion(Recursion):
    cdef int head  # the size of theta without the belief
    cdef int factors

    cdef Belief belief(self, double* theta) noexcept nogil
    cdef Totals trace(self, double* theta, Trace out) noexcept nogil
