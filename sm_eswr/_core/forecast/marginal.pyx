"""Marginals with a given mean within given limits, their moments and their values.

A table of them has the shape (rows, steps, fields).
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from libc.math cimport fabs, sqrt

from ..runtime.arrays cimport data_of, records_of
from ..runtime.turns import Aside
from .student cimport FEWEST_DOF, MOST_DOF, excess

cdef tuple SHAPES = ("symmetric", "skewed", "transformed", "arcsinh")

# The last guard: no value lies farther from a member's forecast than this many times
# the data's magnitude, or than that share of the forecast if it is more.
cdef double MAGNITUDES = 20
cdef double FORECASTS = 0.5

cdef enum:
    NODES = 40

cdef double nodes[NODES]
cdef double node_weights[NODES]
nodes = leggauss(NODES)[0].tolist()
node_weights = leggauss(NODES)[1].tolist()

cdef struct Moments:  # around some centre
    double first
    double second
    double inner  # the part of the mean above `location` that lies within the limits


def marginals(
    str shape,
    int dof,
    const double[::1] centres not None,
    const double[::1] scales not None,
    limits,
    double power=0,
    double origin=0,
):
    """Return a table of one row; see `settle`. `limits` are for all, or for each centre."""
    cdef Py_ssize_t rows = 1 if len(limits) == 1 else centres.shape[0]
    cdef const Limits* own = <const Limits*>records_of(limits, rows, sizeof(Limits))
    cdef int kind = SHAPES.index(shape)
    if scales.shape[0] != centres.shape[0]:
        raise ValueError("scales does not match the centres")
    check_dof(dof)
    table = np.empty((1, centres.shape[0], sizeof(Marginal) // sizeof(double)))
    cdef Marginal* m = <Marginal*>data_of(table)
    cdef Py_ssize_t t
    for t in range(centres.shape[0]):
        m[t] = settle(kind, dof, centres[t], scales[t], power, own[t % rows], origin)
    return table


def two_piece_marginals(int dof, const double[:, ::1] pieces not None, limits):
    """Return a table of one row, from each period's median and its scales below and above."""
    cdef const Limits* own = <const Limits*>records_of(limits, 1, sizeof(Limits))
    if pieces.shape[1] != 3:
        raise ValueError("pieces must have three columns")
    check_dof(dof)
    table = np.empty((1, pieces.shape[0], sizeof(Marginal) // sizeof(double)))
    cdef Marginal* m = <Marginal*>data_of(table)
    cdef double below, above
    cdef Py_ssize_t t
    for t in range(pieces.shape[0]):
        below = max(pieces[t, 1], 1e-6 * pieces[t, 2])
        above = max(pieces[t, 2], 1e-6 * pieces[t, 1])
        m[t] = settle(TWO_PIECE, dof, pieces[t, 0], above, below / above, own[0])
    return table


cdef Marginal settle(
    int shape, double dof, double centre, double scale, double power, Limits limits,
    double origin=0,
) noexcept nogil:
    """The marginal whose mean is `centre`, which must lie within the limits.

    For a transformed one it is the median, and like `scale` on the scale of `power`.
    For an arcsinh, `power` is the width, and for two pieces their ratio.
    """
    if shape == SKEWED and centre <= 0:
        shape = SYMMETRIC
    cdef Marginal m = Marginal(
        shape, dof, centre, scale, power, limits.lower, limits.upper, origin
    )
    cdef bint is_median = shape >= TRANSFORMED
    cdef double point = value_at(&m, 0) if is_median else centre
    cdef double reach = MAGNITUDES * (magnitude_of(limits) or 1)
    reach = max(reach, FORECASTS * fabs(point))
    m.lower = max(m.lower, 0 if shape == SKEWED or shape == TRANSFORMED else point - reach)
    m.upper = min(m.upper, point + reach)
    cdef bint has_room = min(point - m.lower, m.upper - point) > 1e-9 * scale
    if not (scale > 0 and m.lower < m.upper and (has_room or is_median)):
        return Marginal(SYMMETRIC, dof, point, 0, 0, point, point, 0)
    if shape == SYMMETRIC:
        shift(&m, point)
    elif shape == SKEWED:
        skew(&m, point)
    return m


cdef void shift(Marginal* m, double mean) noexcept nogil:
    """Move away from a limit what it has added to the mean, by Newton's method."""
    cdef int dof = <int>m.dof, _
    cdef double below, above, surplus
    for _ in range(100):
        below, above = (m.location - m.lower) / m.scale, (m.upper - m.location) / m.scale
        surplus = (m.location - mean) / m.scale + excess(below, dof) - excess(above, dof)
        if not fabs(surplus) > 1e-11:
            return
        m.location -= m.scale * surplus / max(
            student(above, dof).probability - student(-below, dof).probability, 1e-14
        )


cdef void skew(Marginal* m, double mean) noexcept nogil:
    """Rise from the lower limit, and make up for what the upper one takes away."""
    cdef double height = mean - m.lower
    cdef Moments moments
    cdef int _
    m.location, m.bend = m.lower, m.scale / height
    m.scale = height / (1 + 0.5 * m.bend * m.bend * m.dof / (m.dof - 2))
    cdef double capped = student(-standardized(m, m.upper)[0], <int>m.dof).probability
    if capped * (m.upper - m.lower) < 1e-7 * height:
        return
    for _ in range(100):
        moments = integrate(m, mean)
        if not (-moments.first > 1e-9 * height and moments.inner > 0):
            return
        m.scale *= 1 - moments.first / moments.inner


cdef Moments integrate(const Marginal* m, double centre) noexcept nogil:
    """By Gauss-Legendre in u = t / sqrt(dof + t * t), whose density is a polynomial."""
    cdef double below = m.lower - centre, above = m.upper - centre
    if below == above:
        return Moments(below, below * below, 0)
    cdef int dof = <int>m.dof, i, _
    cdef double low = min(max(standardized(m, m.lower)[0], -1e6), 1e6)
    cdef double high = min(max(standardized(m, m.upper)[0], -1e6), 1e6)
    cdef double floor = student(low, dof).probability
    cdef double ceiling = student(-high, dof).probability
    cdef double mass = 0, first = 0, second = 0, u, rest, weight, apart
    low, high = low / sqrt(dof + low * low), high / sqrt(dof + high * high)
    for i in range(NODES):
        u = low + 0.5 * (high - low) * (nodes[i] + 1)
        rest, weight = 1 - u * u, node_weights[i]
        for _ in range(dof // 2 - 1):
            weight *= rest
        apart = value_at(m, u * sqrt(dof / rest)) - centre
        mass, first = mass + weight, first + weight * apart
        second += weight * apart * apart
    cdef double within = max(1 - floor - ceiling, 0)
    return Moments(
        floor * below + ceiling * above + within * first / mass,
        floor * below * below + ceiling * above * above + within * second / mass,
        within * (first / mass + centre - m.location),
    )


def marginal_moments(const double[:, :, ::1] table not None):
    """Return the means and the variances."""
    cdef const Marginal* m = marginals_of(table)
    shape = table.shape[0], table.shape[1]
    means, variances = np.empty(shape), np.empty(shape)
    cdef double* mean = data_of(means)
    cdef double* variance = data_of(variances)
    cdef Moments moments
    cdef Py_ssize_t i
    with Aside(), nogil:
        for i in range(table.shape[0] * table.shape[1]):
            if is_demand(m + i):
                mean[i], variance[i] = demand_moments(m + i)
                mean[i] = min(max(mean[i], m[i].lower), m[i].upper)
                continue
            mean[i] = value_at(m + i, 0)
            moments = integrate(m + i, mean[i])
            mean[i] += moments.first
            variance[i] = max(moments.second - moments.first * moments.first, 0)
    return means, variances


def to_values(const double[:, :, ::1] table not None, double[:, ::1] draws not None):
    """Replace draws of t, shape (steps, repetitions), by the one row's values."""
    cdef const Marginal* m = marginals_of(table)
    cdef Py_ssize_t t, path
    if table.shape[0] != 1 or table.shape[1] != draws.shape[0]:
        raise ValueError("draws does not match the marginals")
    with nogil:
        for t in range(draws.shape[0]):
            for path in range(draws.shape[1]):
                draws[t, path] = value_at(m + t, draws[t, path])


cdef const Marginal* marginals_of(const double[:, :, ::1] table) except NULL:
    cdef Py_ssize_t count = table.shape[0] * table.shape[1], i
    if table.shape[2] * sizeof(double) != sizeof(Marginal) or not count:
        raise ValueError("this is no table of marginals")
    cdef const Marginal* m = <const Marginal*>&table[0, 0, 0]
    for i in range(count):
        check_dof(m[i].dof)
    return m


cdef inline int check_dof(double dof) except -1:
    if not FEWEST_DOF <= dof <= MOST_DOF or <int>dof % 2:
        raise ValueError(f"dof must be even, from {FEWEST_DOF} to {MOST_DOF}")
    return 0
