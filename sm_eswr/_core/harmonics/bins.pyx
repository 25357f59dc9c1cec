"""The rows that harmonics are fitted to, and how far each stands out."""

from libc.math cimport fabs, isnan

from ..filter.medians cimport median
from ..runtime.arrays cimport copied

cdef double FULL = 0.7  # of a usual bin's observations
cdef Py_ssize_t REACH = 3  # neighbours on either side


cdef void fill_bins(
    const double* y, const double* z, Py_ssize_t periods, Py_ssize_t regressors,
    Py_ssize_t width, Bins* bins,
) noexcept nogil:
    """Leave out those with many gaps.

    The mean of a few days of a week would carry their share of a shorter season.
    """
    cdef Py_ssize_t columns = 2 + regressors, first = -1, last = -1, t, j
    cdef Values sums, counts
    cdef double* row
    for t in range(periods):
        if isnan(y[t]):
            continue
        if t // width != last:
            first, last = t if first < 0 else first, t // width
            sums.resize(sums.size() + columns)
            counts.push_back(0)
        counts[counts.size() - 1] += 1
        row = &sums[sums.size() - columns]
        row[0], row[1] = row[0] + (y[t] - y[first]), row[1] + t
        for j in range(regressors):
            row[2 + j] += z[t * regressors + j] - z[first * regressors + j]
    cdef Values reordered = counts
    cdef double too_few = FULL * median(reordered)
    for t in range(<Py_ssize_t>counts.size()):
        if counts[t] > too_few:
            row = &sums[t * columns]
            bins.y.push_back(row[0] / counts[t])
            bins.times.push_back(row[1] / counts[t])
            for j in range(2, columns):
                bins.z.push_back(row[j] / counts[t])


cdef Bins without(const Bins* bins, const char* dropped) noexcept nogil:
    cdef size_t regressors = bins.z.size() // bins.y.size(), t, j
    cdef Bins kept
    for t in range(bins.y.size()):
        if not dropped[t]:
            kept.y.push_back(bins.y[t])
            kept.times.push_back(bins.times[t])
            for j in range(regressors):
                kept.z.push_back(bins.z[t * regressors + j])
    return kept


cdef Values departures(const Values& values) noexcept nogil:
    """Of more than `REACH` values."""
    cdef Py_ssize_t last = values.size() - 1, t, k
    cdef Values around = Values(2 * REACH), sizes = Values(last + 1), found = sizes
    cdef double largest = 0
    for t in range(last + 1):
        for k in range(1, REACH + 1):  # mirrored at the ends
            around[2 * k - 2] = values[max(t - k, k - t)]
            around[2 * k - 1] = values[min(t + k, 2 * last - t - k)]
        found[t] = values[t] - median(around)
        sizes[t] = fabs(found[t])
        largest = max(largest, sizes[t])
    cdef double deviation = 1.4826 * median(sizes) + 1e-9 * largest + 1e-300
    for t in range(last + 1):
        found[t] /= deviation
    return found


def departures_of(values):
    """Return those from the median of each one's neighbours, in robust deviations."""
    if len(values) <= REACH:
        raise ValueError("there are too few values")
    cdef Values found = departures(values.tolist())
    return copied(found.data(), found.size())
