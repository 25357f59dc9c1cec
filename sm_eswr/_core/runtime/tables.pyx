"""What NumPy does slowly: summaries of a few values, and copies by an index for each."""

from libc.math cimport INFINITY, isfinite, isnan, log
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from .arrays cimport Strided, data_of, new_table, strided_of, values_of

cdef struct Summary:
    Py_ssize_t points  # that are not missing
    double lowest, highest


cdef Summary summary_of(values) except *:
    cdef Summary found = Summary(0, INFINITY, -INFINITY)
    cdef Strided given = strided_of(values)
    cdef Py_ssize_t i
    cdef double value
    for i in range(given.length):
        value = (<const double*>(given.data + i * given.stride))[0]
        if not isnan(value):
            found.lowest, found.highest = min(found.lowest, value), max(found.highest, value)
            found.points += 1
    return found


def extent(y):
    """Return how many of `y` are not missing, and the lowest and the highest of them."""
    cdef Summary found = summary_of(y)
    return found.points, found.lowest, found.highest


def as_table(list rows not None, Py_ssize_t columns):
    """Return tuples of so many numbers as the rows of an array."""
    table = new_table(len(rows), columns)
    cdef double* cell = data_of(table)
    cdef tuple row
    for row in rows:
        if len(row) != columns:
            raise ValueError(f"a row has {len(row)} values, not {columns}")
        for value in row:
            cell[0], cell = value, cell + 1
    return table


def all_finite(values):
    cdef Strided given = strided_of(values)
    cdef Py_ssize_t i
    for i in range(given.length):
        if not isfinite((<const double*>(given.data + i * given.stride))[0]):
            return False
    return True


def sum_of_logs(y):
    """Return that of the values above 0."""
    cdef const double* values = values_of(y, len(y))
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(len(y)):
        if values[i] > 0:
            total += log(values[i])
    return total


def widen(
    const double[:, ::1] varying not None,
    const double[::1] shared not None,
    double[:, :] whole not None,
):
    """Fill each row of `whole` with `shared`, and its NaNs with that row of `varying`."""
    cdef vector[Py_ssize_t] gaps
    cdef Py_ssize_t row, i
    for i in range(shared.shape[0]):
        if isnan(shared[i]):
            gaps.push_back(i)
    if (whole.shape[0], whole.shape[1], varying.shape[1]) != (
        varying.shape[0], shared.shape[0], gaps.size()
    ):
        raise ValueError("the tables do not match")
    for row in range(whole.shape[0]):
        for i in range(shared.shape[0]):
            whole[row, i] = shared[i]
        for i in range(varying.shape[1]):
            whole[row, gaps[i]] = varying[row, i]


def copy_runs(
    const double[::1] source not None,
    const int64_t[::1] starts not None,
    const int64_t[::1] lengths not None,
    double[::1] target not None,
    const int64_t[::1] places not None,
):
    """Copy each run of `source` to its place in `target`, and return that."""
    cdef Py_ssize_t i
    if not starts.shape[0] == lengths.shape[0] == places.shape[0]:
        raise ValueError("starts, lengths and places do not match")
    for i in range(starts.shape[0]):
        if (
            min(starts[i], lengths[i], places[i]) < 0
            or starts[i] + lengths[i] > source.shape[0]
            or places[i] + lengths[i] > target.shape[0]
        ):
            raise ValueError("a run lies outside its array")
        if lengths[i]:
            memcpy(&target[places[i]], &source[starts[i]], lengths[i] * sizeof(double))
    return target.base
