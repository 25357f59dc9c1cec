from .regression cimport Regression
from .shrinkage cimport Shrinkage


cdef double choose_drifts(
    Regression regression, const Shrinkage* shrinkage, const char* may_move, double dof,
    double* theta, double* fastest,
) noexcept nogil
