from ..filter.recursion cimport Recursion

cdef enum:
    TABLE_ROWS = 9  # the forecasts, their variances, and scratch


cdef double tabulate(
    Recursion future,
    double* theta,
    double sigma2,
    double persistence,
    Py_ssize_t first,
    double* table,
) noexcept nogil
