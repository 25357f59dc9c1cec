cdef struct Members:
    Py_ssize_t count
    Py_ssize_t steps
    const double* weights
    const double* means  # (count, steps)
    const double* variances  # (count, steps)


cdef double mean_at(Members members, Py_ssize_t step) noexcept nogil
cdef double variance_at(Members members, Py_ssize_t step) noexcept nogil
