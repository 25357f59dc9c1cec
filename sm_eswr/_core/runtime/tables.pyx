"""What NumPy does slowly: summaries of a few values, and copies by an index for each."""

from libc.math cimport INFINITY, isfinite, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .arrays cimport Strided, strided_of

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


def all_finite(values):
    cdef Strided given = strided_of(values)
    cdef Py_ssize_t i
    for i in range(given.length):
        if not isfinite((<const double*>(given.data + i * given.stride))[0]):
            return False
    return True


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
