"""Means and quantiles of mixtures, for many series at once.

The members of series i are the rows ``edges[i]`` to ``edges[i + 1] - 1``. A series
without members gets NaN.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, ceil, exp, fabs, floor, sqrt

from ..runtime.arrays cimport Cells, cells_of, data_of, new_table, values_of
from ..runtime.turns import Aside
from .marginal cimport (
    COUNT,
    ORDER,
    SCALED_COUNT,
    WHOLE_ORDER,
    Marginal,
    demand_moments,
    is_demand,
    marginals_of,
    tail_at,
    value_at,
)
from .student cimport MOST_DOF, Tail

cdef struct Members:  # of one series, in one period
    const Marginal* first
    Py_ssize_t stride
    const double* weights
    Py_ssize_t count

DOF_COLUMNS = MOST_DOF // 2 + 1


def weighted_means(table, weights, edges):
    """Return a row for each series."""
    cdef Cells cells = cells_of(table, False), bounds = cells_of(edges, True)
    cdef const double* values = <const double*>cells.data
    cdef const double* weight = values_of(weights, cells.rows)
    cdef const Py_ssize_t* edge = checked_edges(bounds, cells.rows)
    cdef Py_ssize_t steps = cells.columns, i, t, row
    means = new_table(bounds.rows - 1, steps)
    cdef double* out = data_of(means)
    cdef double first, shift
    for i in range(bounds.rows - 1):
        for t in range(steps):
            # Around the first member, so that members who agree give exactly their value.
            first, shift = values[edge[i] * steps + t] if edge[i] < edge[i + 1] else NAN, 0
            for row in range(edge[i] + 1, edge[i + 1]):
                shift += weight[row] * (values[row * steps + t] - first)
            out[i * steps + t] = first + shift
    return means


def mixture_quantiles(
    const double[:, :, ::1] table not None,
    weights,
    edges,
    const double[::1] levels not None,
    const double[:, ::1] standard not None,
):
    """Return the quantiles by series, step and level, for `levels` in rising order.

    ``standard[k, dof // 2]`` is the quantile of Student's t at ``levels[k]``.
    """
    cdef const Marginal* marginals = marginals_of(table)
    cdef Cells bounds = cells_of(edges, True)
    cdef const double* weight = values_of(weights, table.shape[0])
    cdef const Py_ssize_t* edge = checked_edges(bounds, table.shape[0])
    cdef Py_ssize_t series = bounds.rows - 1, steps = table.shape[1], i, t, k
    if standard.shape[0] != levels.shape[0] or standard.shape[1] <= MOST_DOF // 2:
        raise ValueError("standard does not match the levels")
    quantiles = np.empty((series, steps, levels.shape[0]))
    cdef double* out = data_of(quantiles)
    cdef Members members
    cdef bint whole
    cdef double start
    cdef Py_ssize_t count = levels.shape[0]
    with Aside(), nogil:
        for i in range(series):
            for t in range(steps):
                members = Members(
                    marginals + edge[i] * steps + t,
                    steps,
                    weight + edge[i],
                    edge[i + 1] - edge[i],
                )
                whole = is_whole(members)
                for k in range(levels.shape[0]):
                    if whole:
                        start = out[k - 1] if k else NAN
                        if k and t:  # the last period's are about as far apart
                            start += out[k - count] - out[k - count - 1]
                        out[k] = whole_quantile(members, levels[k], start)
                    else:
                        out[k] = quantile(members, levels[k], &standard[k, 0])
                    if k and out[k] < out[k - 1]:  # by rounding
                        out[k] = out[k - 1]
                out += levels.shape[0]
    return quantiles


cdef const Py_ssize_t* checked_edges(Cells edges, Py_ssize_t members) except NULL:
    cdef const Py_ssize_t* edge = <const Py_ssize_t*>edges.data
    cdef Py_ssize_t i
    for i in range(edges.rows - 1):
        if not 0 <= edge[i] <= edge[i + 1] <= members:
            raise ValueError("the edges do not match the members")
    return edge


cdef Tail mixed_tail(Members members, double value) noexcept nogil:
    cdef Tail total = Tail(0, 0), own
    cdef Py_ssize_t i
    for i in range(members.count):
        own = tail_at(members.first + i * members.stride, value)
        total.probability += members.weights[i] * own.probability
        total.density += members.weights[i] * own.density
    return total


cdef bint is_whole(Members members) noexcept nogil:
    """If one member's values are, the others' are rounded."""
    cdef double shape
    cdef Py_ssize_t i
    for i in range(members.count):
        shape = members.first[i * members.stride].shape
        if shape == <int>COUNT or shape == <int>WHOLE_ORDER:
            return True
    return False


cdef double whole_quantile(Members members, double level, double start) noexcept nogil:
    """By steps that double from `start`, or from near the mean, and then by halving."""
    cdef const Marginal* m = members.first
    cdef double step = 1, low, high
    if start != start:
        start = floor(demand_moments(m)[0] if is_demand(m) else value_at(m, 0))
    low = high = ceil(start)
    if reaches(members, high, level):
        low -= 1
        while reaches(members, low, level) and step < 1e300:
            low, high, step = low - 2 * step, low, 2 * step
    else:
        high += 1
        while not reaches(members, high, level) and step < 1e300:
            low, high, step = high, high + 2 * step, 2 * step
    while low < floor(0.5 * (low + high)) < high:
        start = floor(0.5 * (low + high))
        low, high = (low, start) if reaches(members, start, level) else (start, high)
    return high


cdef inline bint reaches(Members members, double count, double level) noexcept nogil:
    return mixed_tail(members, count + 0.4999999).probability >= level - 1e-12


cdef double quantile(Members members, double level, const double* standard) noexcept nogil:
    """Newton's method between the members' own quantiles, halving where it fails."""
    cdef double low = INFINITY, high = -INFINITY, value = 0, own, miss, last_miss = 2
    cdef double tolerance = 3e-4 * min(level, 1 - level)  # one more step squares it
    cdef double variance
    cdef bint may_be_low = False
    cdef const Marginal* m
    cdef Tail tail
    cdef Py_ssize_t i
    for i in range(members.count):
        m = members.first + i * members.stride
        if m.shape == <int>ORDER:  # its own quantile lies between these
            own = min(max(exp(m.location), m.lower), m.upper)
            low, may_be_low = min(low, max(m.lower, 0)), True
            high = max(high, min(max(exp(m.location + 9 * m.scale), m.lower), m.upper))
        elif m.shape == <int>SCALED_COUNT:
            own, variance = demand_moments(m)
            low, may_be_low = min(low, max(m.lower, 0)), True
            # By Chebyshev's inequality.
            high = max(high, min(max(own + sqrt(variance / (1 - level)), m.lower), m.upper))
        else:
            own = value_at(m, standard[<int>m.dof // 2])
        if own < low:
            low, may_be_low = own, own == m.lower
        high, value = max(high, own), value + members.weights[i] * own
    if not low < high:
        return low if members.count else NAN
    if may_be_low and mixed_tail(members, low).probability >= level:
        return low

    value = min(max(value, low), high)
    for _ in range(200):
        tail = mixed_tail(members, value)
        miss = tail.probability - level
        if miss < 0:
            low = value
        else:
            high = value
        value -= miss / tail.density
        if low <= value <= high and fabs(miss) < tolerance:
            return value
        if not low < value < high or fabs(miss) > 0.75 * last_miss:
            value = low + 0.5 * (high - low)
            if not low < value < high:  # the distribution jumps here
                break
        last_miss = fabs(miss)
    return high
