"""A robust ridge regression for each hour of the day.

One over all hours is the prior of each hour's own, which also learns from its neighbours.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport exp, fabs, sqrt
from libc.string cimport memcpy

from ...._core.learning.algebra cimport add_multiple, dot
from ...._core.optimizer.objective cimport Routines

from ...._core.optimizer.dispatch import ROUTINES

cdef const Routines* routines = <const Routines*>PyCapsule_GetPointer(ROUTINES, NULL)

# The priors count as so many days, times the share of the target that is noise.
cdef double SHARED_PRIOR = 14, OWN_PRIOR = 220.0 / 24
cdef double FIRST_NOISE = 0.3  # until there are errors
cdef double NEIGHBOURS = 1.0 / 16  # of a day, over which their weight falls by e
cdef Py_ssize_t MOST_GROUPS = 48  # of hours that have coefficients of their own
cdef double HUBER = 0.6  # mean absolute errors, beyond which they count less
cdef int CHUNK = 64  # rows that stay in the cache


cdef void pose(Regression* r, const Sample* sample, const Values& weights) noexcept nogil:
    """Large errors of an earlier fit count less."""
    cdef Py_ssize_t width = sample.size + 1, cells = width * width, g, i, j
    cdef Values robust = weights
    cdef double total = temper(r, sample, robust)
    r.period, r.size, r.edges = sample.period, sample.size, edges_of(sample.period)
    r.whole.assign(cells, 0)
    r.groups.assign((r.edges.size() - 1) * cells, 0)
    for g in range(<Py_ssize_t>r.edges.size() - 1):
        sum_products(sample, robust, r.edges[g], r.edges[g + 1], &r.groups[g * cells])
        add_multiple(r.whole.data(), 1, &r.groups[g * cells], cells)
    r.units.assign(width, 1)
    for i in range(r.size):
        r.units[i] = sqrt(r.whole[i * (width + 1)] / total + sample.slight[i])
    cdef Values scales = Values(cells)
    for i in range(width):
        for j in range(i, width):
            scales[i * width + j] = 1 / r.units[i] / r.units[j]
    rescale(r.whole, scales)
    rescale(r.groups, scales)
    add_neighbours(r)


cdef double temper(Regression* r, const Sample* sample, Values& weights) noexcept nogil:
    """Shift weight from large errors to the others, measure the noise, and return the sum."""
    cdef double total = 1e-300, usual = 0, left = 0, errors = 0, targets = 0
    cdef size_t t
    for t in range(weights.size()):
        total, usual = total + weights[t], usual + weights[t] * fabs(sample.errors[t])
    r.noise, r.variance = FIRST_NOISE, 0
    if not usual:
        return total
    for t in range(weights.size()):
        weights[t] /= max(fabs(sample.errors[t]) * (total / (HUBER * usual)), 1)
        left += weights[t]
    for t in range(weights.size()):
        weights[t] *= total / left
        errors += weights[t] * sample.errors[t] * sample.errors[t]
        targets += weights[t] * sample.target[t] * sample.target[t]
    r.noise = min(max(errors / (targets + 1e-9 * errors), 1e-4), 1)
    r.variance = errors / total
    return total


cdef vector[Py_ssize_t] edges_of(Py_ssize_t period) noexcept nogil:
    """The groups are finest early in the day, when the last observation still matters."""
    cdef vector[Py_ssize_t] edges
    cdef Py_ssize_t last = -1, rank, j
    for j in range(period):
        rank = <Py_ssize_t>(MOST_GROUPS * sqrt(<double>j / period))
        if rank != last or period <= MOST_GROUPS:
            edges.push_back(j)
        last = rank
    edges.push_back(period)
    return edges


cdef inline int padded(Py_ssize_t width) noexcept nogil:
    """To whole vectors of the widest kind."""
    return (width + 7) // 8 * 8


cdef void sum_products(
    const Sample* sample, const Values& weights, Py_ssize_t first, Py_ssize_t stop,
    double* out,
) noexcept nogil:
    """Of the terms and the target, over those hours of every day."""
    cdef int size = sample.size, stride = padded(size + 1), idle = stride - size - 1, i
    cdef Values rows = Values(CHUNK * stride), sums = Values(stride * stride)
    cdef Py_ssize_t count = 0, day, t
    cdef double* row
    cdef double root
    for day in range(sample.days):
        for t in range(day * sample.period + first, day * sample.period + stop):
            if not weights[t]:
                continue
            row, root, count = &rows[count * stride + idle], sqrt(weights[t]), count + 1
            for i in range(size):
                row[i] = root * sample.terms[t * size + i]
            row[size] = root * sample.target[t]
            if count == CHUNK:
                routines.sum_products(&rows[0], count, idle, stride, stride, &sums[0], True)
                count = 0
    routines.sum_products(&rows[0], count, idle, stride, stride, &sums[0], True)
    for i in range(size + 1):
        row = &sums[(idle + i) * (stride + 1)]
        memcpy(out + i * (size + 2), row, (size + 1 - i) * sizeof(double))


cdef void rescale(Values& tables, const Values& scales) noexcept nogil:
    cdef size_t table, i
    for table in range(tables.size() // scales.size()):
        for i in range(scales.size()):
            tables[table * scales.size() + i] *= scales[i]


cdef void add_neighbours(Regression* r) noexcept nogil:
    """Weights that fall exponentially take one pass through the day, and one back."""
    cdef Py_ssize_t cells = r.whole.size(), count = r.edges.size() - 1, g, i
    cdef Values shares = Values(count)  # of each group in the one before, and the reverse
    cdef double* own
    for g in range(1, count):
        shares[g] = exp((r.edges[g - 1] - r.edges[g + 1]) / (2 * NEIGHBOURS * r.period))
        add_multiple(&r.groups[g * cells], shares[g], &r.groups[(g - 1) * cells], cells)
    for g in reversed(range(1, count)):
        own = &r.groups[(g - 1) * cells]
        for i in range(cells):
            own[i] += shares[g] * (own[cells + i] - shares[g] * own[i])


cdef void solve(const Regression* r, double strength, double* coefs) noexcept nogil:
    """Each hour's coefficients, under priors that are so many times the usual."""
    cdef Values shared = Values(r.size), own
    cdef Py_ssize_t g, i, j
    shared = shrunk(r, r.whole.data(), strength * SHARED_PRIOR, shared)
    for g in range(<Py_ssize_t>r.edges.size() - 1):
        own = shrunk(r, &r.groups[g * r.whole.size()], strength * OWN_PRIOR, shared)
        for j in range(r.edges[g], r.edges[g + 1]):
            for i in range(r.size):
                coefs[j * r.size + i] = own[i] / r.units[i]


cdef Values shrunk(
    const Regression* r, const double* products, double days, const Values& towards
) noexcept nogil:
    cdef Py_ssize_t size = r.size, stride = padded(size + 1), i
    cdef Values equations = Values((size + 2) * stride), coefs = Values(size + 1)
    cdef double prior = days * r.noise * r.period
    for i in range(size):
        memcpy(&equations[i * stride], products + i * (size + 1), (size + 1) * sizeof(double))
        equations[i * stride + i] += prior
        equations[i * stride + size] += prior * towards[i]
    routines.reduce(equations.data(), size, size, stride, coefs.data())
    return coefs


cdef double doubt_in_sum(const Regression* r, int first, int stop) noexcept nogil:
    """The variance of those coefficients' sum, if a day's errors were all one."""
    cdef Values products = r.whole, picks = Values(r.size), nothing = Values(r.size)
    cdef Py_ssize_t i
    for i in range(r.size):
        picks[i] = products[i * (r.size + 1) + r.size] = (first <= i < stop) / r.units[i]
    cdef Values solved = shrunk(r, products.data(), SHARED_PRIOR, nothing)
    return r.period * r.variance * dot(picks.data(), solved.data(), r.size)
