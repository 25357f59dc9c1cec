"""A decomposition by medians, from which a robust fit can start.

Least squares spreads an outlier over the seasonal factors until it no longer stands out.
"""

from cython.operator cimport dereference
from libc.math cimport exp, fabs, isnan, log
from libcpp.algorithm cimport lower_bound, max_element, nth_element
from libcpp.vector cimport vector

ctypedef vector[double] Values


cdef inline bint without_gross_errors(
    double* y, Py_ssize_t length, const int* slot, int blocks, int period, bint in_logs,
    double gross,
) noexcept nogil:
    """Replace what lies far off, if anything lies `gross` scales off; return whether so.

    Every `blocks`-th of `slot` is a phase in a season of `period`.
    """
    cdef Values values, changes, level, season, work
    cdef vector[Py_ssize_t] times
    cdef vector[Values] by_phase = vector[Values](period)
    cdef Py_ssize_t t, i, n
    cdef double slope, scale, farthest = 0
    cdef int _
    times.reserve(length)
    values.reserve(length)
    changes.reserve(length)
    for i in range(period):
        by_phase[i].reserve(length // period + 1)
    for t in range(length):
        if not isnan(y[t]):
            times.push_back(t)
            values.push_back(log(y[t]) if in_logs else y[t])
            if not fabs(values.back()) < 1e150:  # NaN would break the sorted window
                return False
    n = values.size()
    if n < 2.5 * period:
        return False
    for i in range(period, n):
        changes.push_back((values[i] - values[i - period]) / (times[i] - times[i - period]))
    slope = median(changes)
    season.resize(period)
    work.resize(n)
    for _ in range(2):
        for i in range(n):
            work[i] = values[i] - slope * times[i] - season[slot[times[i] * blocks] % period]
        running_median(work, max(period, 7), level)
        for i in range(n):
            level[i] += slope * times[i]
            by_phase[slot[times[i] * blocks] % period].push_back(values[i] - level[i])
        for i in range(period):
            season[i] = median(by_phase[i])
            by_phase[i].clear()

    changes.clear()
    for i in range(n):
        work[i] = values[i] - level[i] - season[slot[times[i] * blocks] % period]
        farthest = max(farthest, fabs(work[i]))
        if i:
            changes.push_back(fabs(work[i] - work[i - 1]))
    # Each median has fitted one of its values exactly.
    scale = 1.05 * median(changes) * n / (n - period)
    if not farthest > gross * scale:
        return False
    for i in range(n):
        if fabs(work[i]) > 0.5 * gross * scale:
            y[times[i]] = exp(values[i] - work[i]) if in_logs else values[i] - work[i]
    return True


cdef inline double usual_step(const double* y, Py_ssize_t length) noexcept nogil:
    cdef Values steps
    cdef Py_ssize_t t
    for t in range(1, length):
        if not isnan(y[t] - y[t - 1]):
            steps.push_back(fabs(y[t] - y[t - 1]))
    return median(steps)


cdef inline double median(Values& values) noexcept nogil:
    """It reorders them."""
    cdef size_t half = values.size() // 2
    if values.empty():
        return 0
    nth_element(values.begin(), values.begin() + half, values.end())
    if values.size() % 2:
        return values[half]
    cdef double below = dereference(max_element(values.begin(), values.begin() + half))
    return 0.5 * (below + values[half])


cdef inline void running_median(Values& values, Py_ssize_t reach, Values& out) noexcept nogil:
    """Of so many on either side; the first and the last window serve the ends."""
    cdef Py_ssize_t n = values.size(), first = 0, stop = 0, i
    cdef Values window
    cdef double new
    out.resize(n)
    window.reserve(2 * reach + 2)
    for i in range(n):
        while stop < min(n, max(i, reach) + reach + 1):
            new = values[stop]
            window.insert(lower_bound(window.begin(), window.end(), new), new)
            stop += 1
        while stop - first > 2 * reach + 1:
            window.erase(lower_bound(window.begin(), window.end(), values[first]))
            first += 1
        out[i] = window[window.size() // 2]
