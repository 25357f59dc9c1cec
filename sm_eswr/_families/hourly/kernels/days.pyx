"""Periods laid out by the hours of whole days, whatever the clock has done."""

from libc.math cimport NAN
from libc.string cimport memcpy

from ...._core.runtime.arrays cimport data_of, new_table, values_of


def whole_days(pending, rows, const long long[::1] places not None, Py_ssize_t period):
    """Return `pending` and then `rows` at their `places`, and the hours that they reach.

    An hour that the clock repeats counts the first time. One that has no row lacks its
    first column, y, and takes the others from the next row, or else from the last.
    """
    cdef Py_ssize_t width = rows.shape[1], filled = len(pending), reached = filled, t
    if places.shape[0] != len(rows) or not len(rows) + filled or period < 1 or width < 1:
        raise ValueError("the rows do not match their places")
    for t in range(places.shape[0]):
        reached = max(reached, places[t] + 1)
    cdef Py_ssize_t length = max((reached + period - 1) // period, 1) * period
    table = new_table(length, width)
    cdef double* out = data_of(table)
    cdef const double* given = values_of(rows, rows.size)
    cdef const double* last = given if not filled else out + (filled - 1) * width
    memcpy(out, values_of(pending, filled * width), filled * width * sizeof(double))
    for t in range(places.shape[0]):
        if places[t] >= filled:
            last = given + t * width
            fill(out, filled, places[t] + 1, last, width)
            out[places[t] * width], filled = last[0], places[t] + 1
    fill(out, filled, length, last, width)
    return table, reached


cdef inline void fill(
    double* out, Py_ssize_t first, Py_ssize_t stop, const double* row, Py_ssize_t width
) noexcept:
    cdef Py_ssize_t hour, i
    for hour in range(first, stop):
        out[hour * width] = NAN
        for i in range(1, width):
            out[hour * width + i] = row[i]
