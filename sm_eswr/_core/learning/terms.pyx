"""Regressors from given columns, and what their sizes are."""

import numpy as np

from libc.math cimport INFINITY, copysign, fabs, log

from ..runtime.arrays cimport data_of, new_table

cdef double ROUNDING = 4 * np.finfo(float).eps


def expand(
    const double[:, :, ::1] given not None,
    const double[:, ::1] before not None,
    const Py_ssize_t[:, ::1] terms not None,
    const double[:, ::1] shapes not None,
):
    """Return the regressors, by scenario, period and term.

    Parameters
    ----------
    given : ndarray, shape (scenarios, periods, columns)
    before : ndarray, shape (lags, columns)
    terms : ndarray, shape (terms, 2)
        Each one's column and lag.
    shapes : ndarray, shape (3, terms)
        A knee, which if above 0 asks for a logarithm that is mirrored below it. And
        a centre, beyond a reach from which the term grows only by its logarithm.
    """
    cdef Py_ssize_t periods = given.shape[1], count = terms.shape[0], kept = before.shape[0]
    cdef Py_ssize_t scenario, t, j, column, lag
    cdef double value, knee, far
    if terms.shape[1] != 2 or shapes.shape[0] != 3 or shapes.shape[1] != count:
        raise ValueError("shapes does not match the terms")
    for j in range(count):
        if not (0 <= terms[j, 0] < given.shape[2] and 0 <= terms[j, 1] <= kept):
            raise ValueError("a term lies outside the columns")
    if kept and before.shape[1] != given.shape[2]:
        raise ValueError("before does not match the columns")
    z = np.empty((given.shape[0], periods, count))
    cdef double* out = data_of(z)
    for scenario in range(given.shape[0]):
        for t in range(periods):
            for j in range(count):
                column, lag, knee = terms[j, 0], terms[j, 1], shapes[0, j]
                value = (
                    given[scenario, t - lag, column]
                    if t >= lag
                    else before[kept + t - lag, column]
                )
                if knee > 0:
                    value = log(value if value >= knee else knee / (2 - value / knee))
                far = fabs(value - shapes[1, j]) / shapes[2, j]
                if far > 1:
                    far = shapes[2, j] * (1 + log(far))
                    value = shapes[1, j] + copysign(far, value - shapes[1, j])
                out[j] = value
            out += count
    return z


def survey(const double[:, :] z not None):
    """Return rows of each column's lowest value, highest, mean square and typical move.

    The last is the mean square of its moves. Where one is 0, the one before stands in.
    """
    found = new_table(4, z.shape[1])
    cdef double* out = data_of(found)
    cdef Py_ssize_t count = z.shape[1], t, j, moved
    cdef double lowest, highest, squares, moves, move
    for j in range(count):
        lowest, highest, squares, moves, moved = INFINITY, -INFINITY, 0, 0, 0
        for t in range(z.shape[0]):
            lowest, highest = min(lowest, z[t, j]), max(highest, z[t, j])
            squares, move = squares + z[t, j] * z[t, j], z[t, j] - z[max(t - 1, 0), j]
            if fabs(move) > ROUNDING * fabs(z[t, j]):
                moves, moved = moves + move * move, moved + 1
        squares = squares / z.shape[0] or 1
        out[j], out[count + j], out[2 * count + j] = lowest, highest, squares
        out[3 * count + j] = moves / moved if moves else squares
    return found
