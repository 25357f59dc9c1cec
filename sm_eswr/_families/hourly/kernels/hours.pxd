"""Each hour's typical errors, of which the filter's guards and the intervals are made."""

from libc.math cimport INFINITY, fabs, sqrt

from ...._core.filter.medians cimport Values
from ...._core.learning.algebra cimport mean_of
from .filter cimport Hour
from .regression cimport Sample

cdef enum:  # mean absolute innovations, and departures
    CLIP = 8
    REACH = 6


cdef inline void measure_hours(
    const Sample* sample, const Values& weights, bint is_robust, Hour* hours
) noexcept nogil:
    cdef Py_ssize_t m = sample.period, day, t, j
    cdef Values counts = Values(m), spreads = Values(m), reaches = Values(m)
    cdef Values clips = Values(m)
    for day in range(sample.days):
        for j in range(m):
            t = day * m + j
            counts[j] += weights[t]
            spreads[j] += weights[t] * fabs(sample.errors[t])
            reaches[j] += weights[t] * fabs(sample.target[t])
    spreads, reaches = typical(spreads, counts), typical(reaches, counts)
    for j in range(m):
        spreads[j] += 1e-13
    cdef Values alike = correlations(sample, weights, spreads)
    for j in range(m):
        clips[j] = spreads[j] * sqrt(1 - alike[j] * alike[j])
    cdef double least_clip = 0.5 * mean_of(clips.data(), m)
    cdef double least_reach = 0.5 * mean_of(reaches.data(), m)
    for j in range(m):
        hours[j] = Hour(
            spreads[j],
            alike[j] * spreads[j] / spreads[j - 1] if j else 0,
            CLIP * max(clips[j], least_clip) if is_robust else INFINITY,
            REACH * max(reaches[j], least_reach) + 1e-13 if is_robust else INFINITY,
        )


cdef inline Values correlations(
    const Sample* sample, const Values& weights, const Values& spreads
) noexcept nogil:
    """Of each hour's error with the one before."""
    cdef Py_ssize_t m = sample.period, day, t, j
    cdef Values counts = Values(m), squares = Values(m), products = Values(m)
    cdef double own = 0, before
    for day in range(sample.days):
        for j in range(m):
            t = day * m + j
            before, own = own, min(max(sample.errors[t] / spreads[j], -4), 4)
            if j and weights[t - 1]:
                counts[j] += weights[t]
                squares[j] += weights[t] * (own * own + before * before)
                products[j] += weights[t] * own * before
    squares, products = typical(squares, counts), typical(products, counts)
    products[0] = 0  # the regression has the last hour of the day before
    for j in range(m):
        products[j] = min(max(2 * products[j] / (squares[j] + 1e-300), 0), 0.995)
    return products


cdef inline Values typical(const Values& sums, const Values& counts) noexcept nogil:
    """Each hour's mean with its neighbours, and a little of all hours'."""
    cdef Py_ssize_t m = sums.size(), j
    cdef Values means = with_neighbours(sums), near = with_neighbours(counts)
    cdef double count = mean_of(near.data(), m), slight = 0.02 * count + 1e-300
    cdef double overall = mean_of(means.data(), m) / (count + 1e-300)
    for j in range(m):
        means[j] = (means[j] + slight * overall) / (near[j] + slight)
    return means


cdef inline Values with_neighbours(const Values& values) noexcept nogil:
    """Sums over an eighth of the day; its first and last hour stand in for those beyond."""
    cdef Py_ssize_t m = values.size(), half = m // 16, j
    cdef Values sums = Values(m)
    cdef double total = 0
    for j in range(-half, half + 1):
        total += values[max(j, 0)]
    for j in range(m):
        sums[j] = total
        total += values[min(j + half + 1, m - 1)] - values[max(j - half, 0)]
    return sums
