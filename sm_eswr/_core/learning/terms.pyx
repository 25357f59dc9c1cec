"""Regressors from given columns, and what their sizes are."""

import numpy as np

from libc.math cimport INFINITY, copysign, fabs, log

from ..runtime.arrays cimport Cells, cells_of, data_of, new_table, values_of

cdef struct Term:
    Py_ssize_t column, lag

cdef double ROUNDING = 4 * np.finfo(float).eps


def expand(given, before, terms, shapes):
    """Return the regressors, in the shape of `given` with a column for each term.

    Parameters
    ----------
    given : ndarray, shape (periods, columns) or (scenarios, periods, columns)
    before : ndarray, shape (lags, columns)
    terms : ndarray, shape (terms, 2)
        Each one's column and lag.
    shapes : ndarray, shape (3, terms)
        A knee, which if above 0 asks for a logarithm that is mirrored below it. And
        a centre, beyond a reach from which the term grows only by its logarithm.
    """
    cdef Cells table = cells_of(terms, True), earlier = cells_of(before, False)
    cdef const Term* term = <const Term*>table.data
    cdef Py_ssize_t count = table.rows, periods, columns, t, j, row
    *_, periods, columns = given.shape
    stacked = given if given.ndim == 2 else given.reshape(-1, columns)
    cdef Cells rows = cells_of(stacked, False)
    cdef const double* values = <const double*>rows.data
    cdef const double* shape = values_of(shapes, 3 * count)
    cdef double value
    for j in range(count):
        if table.columns != 2 or not (
            0 <= term[j].column < columns and 0 <= term[j].lag <= earlier.rows
        ):
            raise ValueError("a term lies outside the columns")
    if earlier.rows and earlier.columns != columns:
        raise ValueError("before does not match the columns")
    z = new_table(rows.rows, count)
    cdef double* out = data_of(z)
    for row in range(rows.rows):
        t = row % periods
        for j in range(count):
            if t >= term[j].lag:
                value = values[(row - term[j].lag) * columns + term[j].column]
            else:
                value = (<const double*>earlier.data)[
                    (earlier.rows + t - term[j].lag) * columns + term[j].column
                ]
            out[row * count + j] = shaped(
                value, shape[j], shape[count + j], shape[2 * count + j]
            )
    return z if given.ndim == 2 else z.reshape(len(given), periods, count)


cdef inline double shaped(double value, double knee, double centre, double reach) noexcept:
    if knee > 0:
        value = log(value if value >= knee else knee / (2 - value / knee))
    cdef double far = fabs(value - centre) / reach
    return centre + copysign(reach * (1 + log(far)), value - centre) if far > 1 else value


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
