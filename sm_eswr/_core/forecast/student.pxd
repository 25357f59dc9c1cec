"""Student's t for even degrees of freedom, where it needs no special function."""

from libc.math cimport fabs, sqrt

cdef enum:
    FEWEST_DOF = 6  # from here on, a skewed marginal has a variance
    MOST_DOF = 30

cdef struct Tail:
    double probability  # of a value below t
    double density


cdef inline Tail student(double t, int dof) noexcept nogil:
    """By the finite series of Abramowitz and Stegun, 26.7.4."""
    t = min(max(t, -1e100), 1e100)
    cdef double inverse = 1 / sqrt(dof + t * t)
    cdef double rest = dof * inverse * inverse, term = 1, total = 0
    cdef int j
    for j in range(MOST_DOF // 2):  # a fixed length, so that the ratios are constants
        if 2 * j == dof:
            break
        total += term
        term *= rest * ((j + 0.5) / (j + 1))
    return Tail(0.5 + 0.5 * t * inverse * total, 0.5 * dof * inverse * term)


cdef inline double excess(double t, int dof) noexcept nogil:
    """The mean of max(T - t, 0)."""
    cdef Tail tail
    cdef double far = fabs(t), beyond = 0
    if far < 1e3:  # farther out, the difference below is all rounding
        tail = student(-far, dof)
        beyond = (dof + far * far) / (dof - 1) * tail.density - far * tail.probability
    return beyond + max(-t, 0)
