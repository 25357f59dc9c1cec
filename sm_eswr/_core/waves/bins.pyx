"""The rows that waves are fitted to, and which of them stand out."""

import numpy as np

from libc.math cimport fabs, isnan, rint
from libcpp.vector cimport vector

from ..filter.medians cimport Values, median
from ..runtime.arrays cimport copied, data_of, new_vector

cdef double FULL = 0.7  # of a usual bin's observations
cdef Py_ssize_t REACH = 3  # neighbours on either side


def binned(const double[:] y not None, const double[:, :] z, Py_ssize_t width):
    """Return the means of y, the time and any z over bins of that many periods.

    y and z count from the first observation's. A bin with many gaps is left out: the mean
    of a few days of a week would carry their share of a shorter season.
    """
    if width < 1 or (z is not None and z.shape[0] != y.shape[0]):
        raise ValueError("width is not positive, or z does not match y")
    cdef Py_ssize_t columns = 2 + (0 if z is None else z.shape[1]), first = -1, last = -1
    cdef Py_ssize_t t, j, kept = 0
    cdef vector[double] sums, counts
    cdef double* row
    for t in range(y.shape[0]):
        if isnan(y[t]):
            continue
        if t // width != last:
            first, last = t if first < 0 else first, t // width
            sums.resize(sums.size() + columns)
            counts.push_back(0)
        counts[counts.size() - 1] += 1
        row = &sums[sums.size() - columns]
        row[0], row[1] = row[0] + (y[t] - y[first]), row[1] + t
        for j in range(2, columns):
            row[j] += z[t, j - 2] - z[first, j - 2]
    cdef Values reordered = counts
    cdef double too_few = FULL * median(reordered)
    for t in range(<Py_ssize_t>counts.size()):
        if counts[t] > too_few:
            for j in range(columns):
                sums[kept * columns + j] = sums[t * columns + j] / counts[t]
            kept += 1
    return copied(sums.data(), kept * columns).reshape(kept, columns)


def departures_of(const double[:] values not None):
    """Return those from the median of each one's neighbours, in robust deviations."""
    cdef Py_ssize_t last = values.shape[0] - 1, t, k
    if last < REACH:
        raise ValueError("there are too few values")
    departures = new_vector(last + 1)
    cdef double* out = data_of(departures)
    cdef Values around = Values(2 * REACH), sizes = Values(last + 1)
    cdef double largest = 0
    for t in range(last + 1):
        for k in range(1, REACH + 1):  # mirrored at the ends
            around[2 * k - 2] = values[max(t - k, k - t)]
            around[2 * k - 1] = values[min(t + k, 2 * last - t - k)]
        out[t] = values[t] - median(around)
        sizes[t] = fabs(out[t])
        largest = max(largest, sizes[t])
    cdef double deviation = 1.4826 * median(sizes) + 1e-9 * largest + 1e-300
    for t in range(last + 1):
        out[t] /= deviation
    return departures


def recurring(
    const double[:] departures not None,
    const double[:] times not None,
    double outlying,
    double length,
    double slack,
):
    """Return which rows lie within `slack` of a peak or a dip that most cycles have."""
    cdef Py_ssize_t rows = times.shape[0], peak, t, again
    if not 0 < rows == departures.shape[0]:
        raise ValueError("the departures do not match the times")
    found = np.zeros(rows, np.uint8)
    cdef unsigned char[::1] recurs = found
    cdef double needed = max((times[rows - 1] - times[0]) / length / 2 - 1, 1), apart
    cdef vector[Py_ssize_t] peaks
    for t in range(rows):
        if fabs(departures[t]) > outlying:
            peaks.push_back(t)
    for peak in peaks:
        again = 0
        for t in peaks:
            apart = times[t] - times[peak]
            if is_near(apart, length, slack) and rint(apart / length):
                again += departures[t] * departures[peak] > 0
        for t in range(rows if again >= needed else 0):
            recurs[t] |= is_near(times[t] - times[peak], length, slack)
    return found.view(bool)


cdef inline bint is_near(double apart, double length, double slack) noexcept:
    return fabs(apart - rint(apart / length) * length) <= slack
