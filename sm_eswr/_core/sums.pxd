cdef inline double rounding_floor(double magnitude) noexcept nogil:
    """The variance of errors that are mere rounding beside `magnitude`."""
    return (1e-13 * magnitude) * (1e-13 * magnitude)


cdef class Sums:
    cdef readonly double squares, log_scales, magnitude
    cdef readonly Py_ssize_t points
