"""Copying for which NumPy would need an index for each value."""

from libc.math cimport isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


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
