"""Ridge regressions on one set of products, under many strengths of the prior at once.

The products G are made tridiagonal, at a fraction of the cost of their eigenvectors.
Each strength s then takes only the LDL' factors of a tridiagonal I + s G.
"""

from libc.math cimport copysign, log, sqrt
from libcpp.vector cimport vector

from ..learning.algebra cimport add_multiple, dot

cdef enum:
    STRENGTHS = 19

cdef struct Pivot:  # one row of the factors, for each strength
    double[STRENGTHS] inverse
    double[STRENGTHS] multiplier  # of this row, in the next

cdef struct Ridge:  # the caller owns what it points to
    Py_ssize_t size
    const double* strengths
    double* mirrors  # G at first; then row k has Householder's vector after its diagonal
    Pivot* pivots
    double[STRENGTHS] widenings  # log det(I + s G)
    double[STRENGTHS] dfs


cdef inline void factorize(Ridge* ridge) noexcept nogil:
    cdef Py_ssize_t size = ridge.size, k, s
    cdef vector[double] beside = vector[double](size + 1), work = vector[double](size)
    cdef double* corner
    cdef double strength, pivot, product, inverse, trace
    for k in range(size):
        corner = ridge.mirrors + k * (size + 1)
        beside[k + 1] = eliminate(corner, size - k - 1, size, work.data())
    for s in range(STRENGTHS):
        strength, ridge.widenings[s], product = ridge.strengths[s], 0, 1
        for k in range(size):
            pivot = ridge.mirrors[k * (size + 1)]
            if k:
                pivot -= beside[k] * ridge.pivots[k - 1].multiplier[s]
            pivot = 1 + strength * max(pivot, 0)
            ridge.pivots[k].inverse[s] = 1 / pivot
            ridge.pivots[k].multiplier[s] = strength * beside[k + 1] / pivot
            product *= pivot
            if product > 1e200 or k == size - 1:
                ridge.widenings[s], product = ridge.widenings[s] + log(product), 1
        inverse = trace = 0
        for k in reversed(range(size)):
            inverse *= ridge.pivots[k].multiplier[s] * ridge.pivots[k].multiplier[s]
            inverse += ridge.pivots[k].inverse[s]
            trace += inverse
        ridge.dfs[s] = size - trace


cdef inline double eliminate(
    double* corner, Py_ssize_t later, Py_ssize_t stride, double* work
) noexcept nogil:
    """Mirror the `later` rows and columns. Return what is left beside the corner."""
    cdef double* mirror = corner + 1
    cdef double* row
    cdef double beside = sqrt(dot(mirror, mirror, later)), scale = 0, own, other
    cdef Py_ssize_t i, j
    if beside > 1e-100:
        beside = -copysign(beside, mirror[0])
        mirror[0] -= beside
        scale = 1 / sqrt(-beside * mirror[0])
    for i in range(later):
        mirror[i], work[i] = scale * mirror[i], 0
    for i in range(later):
        add_multiple(work, mirror[i], mirror + (i + 1) * stride, later)
    add_multiple(work, -0.5 * dot(mirror, work, later), mirror, later)
    for i in range(later):
        row, own, other = mirror + (i + 1) * stride, mirror[i], work[i]
        for j in range(later):
            row[j] -= own * work[j] + other * mirror[j]
    return beside


cdef inline void explain(
    const Ridge* ridge, double* pulls, double* halfway, double* explained
) noexcept nogil:
    """The squares that each strength explains, given X'y, which it overwrites.

    `halfway` has a row for each of them, to be passed on to `average`.
    """
    cdef const Pivot* pivot
    cdef double[STRENGTHS] carried
    cdef double value
    cdef Py_ssize_t k, s
    for s in range(STRENGTHS):
        explained[s] = carried[s] = 0
    for k in range(ridge.size):
        reflect(ridge, k, pulls)
        pivot = ridge.pivots + k
        for s in range(STRENGTHS):
            value = pulls[k] - carried[s]
            carried[s] = value * pivot.multiplier[s]
            halfway[k * STRENGTHS + s] = value * pivot.inverse[s] * ridge.strengths[s]
            explained[s] += value * halfway[k * STRENGTHS + s]


cdef inline void average(
    const Ridge* ridge, const double* halfway, const double* shares, double* coefs
) noexcept nogil:
    """The sum of the strengths' coefficients, each times its share."""
    cdef double[STRENGTHS] values
    cdef Py_ssize_t k, s
    for s in range(STRENGTHS):
        values[s] = 0
    for k in reversed(range(ridge.size)):
        for s in range(STRENGTHS):
            values[s] = halfway[k * STRENGTHS + s] - ridge.pivots[k].multiplier[s] * values[s]
        coefs[k] = dot(shares, values, STRENGTHS)
        reflect(ridge, k, coefs)


cdef inline void reflect(const Ridge* ridge, Py_ssize_t k, double* values) noexcept nogil:
    cdef const double* mirror = ridge.mirrors + k * (ridge.size + 1) + 1
    cdef Py_ssize_t later = ridge.size - k - 1
    add_multiple(values + k + 1, -dot(mirror, values + k + 1, later), mirror, later)
