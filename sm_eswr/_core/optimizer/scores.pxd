"""How one candidate did on one series."""

from libc.math cimport INFINITY, log

cdef enum:
    AICC, AIC, BIC

cdef struct Score:  # all doubles, so that an array holds them; see _families/protocol.py
    double usable
    double loglike
    double df
    double criterion
    double turns_negative
    double overshoot
    double has_outliers
    double weight
    double set_aside


cdef inline double penalised(int ic, double loglike, double points, double df) noexcept nogil:
    cdef double spare = points - df - 1
    if ic == BIC:
        return df * log(points) - 2 * loglike
    if ic == AIC:
        return 2 * df - 2 * loglike
    return 2 * df * points / spare - 2 * loglike if spare > 0 else INFINITY
