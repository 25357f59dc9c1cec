"""An orthonormal basis for some rows, by Jacobi's rotations, which need no GIL."""

from libc.math cimport copysign, fabs, hypot, sqrt
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ..learning.algebra cimport dot


cdef inline vector[double] basis_of(
    vector[double] rows, size_t size, size_t most
) noexcept nogil:
    """The `most` leading directions of rows of that size, whatever their units."""
    cdef size_t count = rows.size() // size, i, j
    cdef vector[pair[double, size_t]] order
    cdef vector[double] basis
    cdef double norm
    cdef bint has_turned
    for i in range(count):
        norm = sqrt(dot(&rows[i * size], &rows[i * size], size)) + 1e-300
        for j in range(size):
            rows[i * size + j] /= norm
    for _ in range(30):  # a handful will do
        has_turned = False
        for i in range(count):
            for j in range(i):
                has_turned |= turn_apart(&rows[j * size], &rows[i * size], size)
        if not has_turned:
            break
    for i in range(count):
        norm = sqrt(dot(&rows[i * size], &rows[i * size], size))
        order.push_back(pair[double, size_t](-norm, i))
    sort(order.begin(), order.end())
    for i in range(min(count, most)):
        for j in range(size if order[i].first < 1e-7 * order[0].first else 0):
            basis.push_back(rows[order[i].second * size + j] / -order[i].first)
    return basis


cdef inline bint turn_apart(double* a, double* b, size_t size) noexcept nogil:
    """Rotate them in their plane until they are orthogonal, unless they are."""
    cdef double own = 0, other = 0, overlap = 0
    cdef size_t t
    for t in range(size):
        own, other, overlap = own + a[t] * a[t], other + b[t] * b[t], overlap + a[t] * b[t]
    if not fabs(overlap) > 1e-14 * sqrt(own * other) or min(own, other) < 1e-24:
        return False
    cdef double ratio = (other - own) / (2 * overlap)
    cdef double tangent = copysign(1, ratio) / (fabs(ratio) + hypot(1, ratio))
    cdef double cosine = 1 / hypot(1, tangent), sine = cosine * tangent
    for t in range(size):
        a[t], b[t] = cosine * a[t] - sine * b[t], sine * a[t] + cosine * b[t]
    return True
