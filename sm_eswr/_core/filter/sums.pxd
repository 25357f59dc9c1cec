from libc.math cimport INFINITY, M_PI, fabs, log


cdef struct Totals:
    double squares  # of the innovations
    double log_scales  # of log |dy / d innovation|
    Py_ssize_t points
    double magnitude  # beside which an innovation is rounding, or not
    double recent  # the absolute innovations, each discounted by its age
    double sum  # of the innovations


cdef class Sums:
    cdef Totals totals


cdef inline double discount() noexcept nogil:
    """What is left of an innovation's weight in `Totals.recent` after one period."""
    return 0.75


cdef inline double recent_error(Totals totals) noexcept nogil:
    """The mean absolute innovation of the last few periods; 0 for an exact fit."""
    return (1 - discount()) * totals.recent if variance_of(totals) else 0


cdef inline double rounding_floor(double magnitude) noexcept nogil:
    """The variance of rounding, which keeps the likelihood of an exact fit finite."""
    cdef double rounding = 1e-13 * magnitude
    return rounding * rounding


cdef inline double variance_of(Totals totals) noexcept nogil:
    """The innovations' mean square; 0 for an exact fit."""
    cdef double mean_square = totals.squares / max(totals.points, 1)
    return 0 if mean_square <= rounding_floor(totals.magnitude or 1) else mean_square


cdef inline double loglike_of(Totals totals, double variance) noexcept nogil:
    cdef double own = variance_of(totals)
    if not own + fabs(totals.log_scales) < INFINITY:
        return -INFINITY
    cdef double misfit = own / variance if variance else 1
    variance = variance or rounding_floor(totals.magnitude or 1)
    return -0.5 * totals.points * (log(2 * M_PI * variance) + misfit) - totals.log_scales


cdef inline Sums sums_of(Totals totals):
    cdef Sums sums = Sums.__new__(Sums)
    sums.totals = totals
    return sums
