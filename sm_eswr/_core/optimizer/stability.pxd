"""Whether the filter forgets its start."""

from libc.math cimport isnan
from libc.string cimport memcpy, memset

from .objective cimport Objective, unlink
from ..filter.step cimport ADD, NONE, Model, Shape, first_state, predict, unpack, update


cdef inline double echo(
    const Objective* objective, const double* point, double* theta
) noexcept nogil:
    """Return the mean square of what a unit error in the initial level adds to the
    predictions: 1 if it stays as it is, more if it grows. `theta` is scratch.

    Multiplicative parts count as additive, which they are to first order.
    """
    cdef Shape shape = objective.shape
    cdef int first = first_state(shape)
    cdef Model[double] m
    cdef double mean, total = 0
    cdef Py_ssize_t t
    shape.trend = ADD if shape.trend else NONE
    shape.season = ADD if shape.season else NONE
    memcpy(theta, point, objective.size * sizeof(double))
    unlink(objective, theta)
    memset(theta + first, 0, (objective.size - first) * sizeof(double))
    unpack(shape, theta, &m)
    m.level = 1
    for t in range(objective.length):
        mean = predict(shape, objective.inputs, t, &m)
        total += mean * mean
        update(shape, objective.inputs, t, &m, 0.0 if isnan(objective.y[t]) else -mean)
        if abs(m.level) < 1e-30 and abs(mean) < 1e-30:
            break
    return total / objective.length
