"""What one pass over a series tells of the demand behind it."""

from collections import namedtuple

from libc.math cimport floor, isnan

Census = namedtuple("Census", "points zeros returns leading first mean is_whole")
Census.__doc__ = """`leading` zeros precede the `first` sale. Returns are zeros too."""


def census(const double[::1] y not None):
    cdef Py_ssize_t t, points = 0, zeros = 0, returns = 0, leading = 0, first = -1
    cdef double total = 0
    cdef bint is_whole = True
    for t in range(y.shape[0]):
        if isnan(y[t]):
            continue
        points, is_whole = points + 1, is_whole and y[t] == floor(y[t])
        if y[t] > 0:
            total, first = total + y[t], t if first < 0 else first
        else:
            zeros, returns, leading = zeros + 1, returns + (y[t] < 0), leading + (first < 0)
    return Census(points, zeros, returns, leading, first, total / max(points, 1), is_whole)
