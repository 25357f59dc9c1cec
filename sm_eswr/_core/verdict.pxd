from .problem cimport Problem
from .sums cimport Totals

cdef enum Criterion:
    AICC, AIC, BIC

cdef enum Fault:
    SOUND, OVERFLOWS, EXPLOSIVE, UNCONVERGED, IMPLAUSIBLE

cdef struct Standing:
    double loglike
    double df
    double criterion  # infinite unless the candidate is usable
    double weight
    Fault fault
    bint turns_negative  # in its forecasts, although the data are positive
    size_t position  # among the candidates


cdef class Verdict:
    cdef Standing standing


cdef Criterion criterion_named(str name) except *
cdef Standing judged(
    Problem problem, Totals totals, int df, Criterion ic, bint transformed
) noexcept nogil
