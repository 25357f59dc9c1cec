"""The mean and variance of a mixture, from those of its members."""

import numpy as np

from .arrays cimport data_of


def pooled_mean(const double[::1] weights not None, const double[:, ::1] means not None):
    """`means` has a row for each member."""
    cdef Members members = members_of(weights, means)
    pooled = np.empty(members.steps)
    cdef double* out = data_of(pooled)
    for step in range(members.steps):
        out[step] = mean_at(members, step)
    return pooled


def pooled_variance(
    const double[::1] weights not None,
    const double[:, ::1] means not None,
    const double[:, ::1] variances not None,
):
    """The members' own variance, and their disagreement."""
    cdef Members members = members_of(weights, means)
    if variances.shape[0] != members.count or variances.shape[1] != members.steps:
        raise ValueError("variances does not match the means")
    members.variances = &variances[0, 0]
    pooled = np.empty(members.steps)
    cdef double* out = data_of(pooled)
    for step in range(members.steps):
        out[step] = variance_at(members, step)
    return pooled


cdef Members members_of(const double[::1] weights, const double[:, ::1] means) except *:
    if not 0 < weights.shape[0] == means.shape[0] or means.shape[1] == 0:
        raise ValueError("each member needs a weight and a row of means")
    return Members(means.shape[0], means.shape[1], &weights[0], &means[0, 0], NULL)


cdef double mean_at(Members members, Py_ssize_t step) noexcept nogil:
    # Around the first member, so that members who agree give exactly their value.
    cdef double first = members.means[step], shift = 0
    cdef Py_ssize_t i
    for i in range(1, members.count):
        shift += members.weights[i] * (members.means[i * members.steps + step] - first)
    return first + shift


cdef double variance_at(Members members, Py_ssize_t step) noexcept nogil:
    cdef double mean = mean_at(members, step), total = 0, apart
    cdef Py_ssize_t i, cell
    for i in range(members.count):
        cell = i * members.steps + step
        apart = members.means[cell] - mean
        total += members.weights[i] * (members.variances[cell] + apart * apart)
    return total
