"""One form without regressors, run at given parameters over many series."""

import numpy as np

from libc.math cimport fabs, isnan, pow
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..runtime.arrays cimport data_of, new_table, new_vector
from ..runtime.turns import Aside
from .facts cimport Facts
from .recursion cimport Recursion
from .sums cimport Totals, discount, recent_error, variance_of


def refilter(
    Recursion structure not None,
    const double[:, ::1] thetas not None,
    const double[::1] y not None,
    const long long[::1] starts not None,
    const long long[::1] stops not None,
    const double[:, ::1] past=None,
):
    """Return theta at the end of each series, its `Facts`, and the one-step predictions.

    Series i is ``y[starts[i]:stops[i]]``, and its periods count their phases. The facts
    are those that the data tell. If the series go on from earlier data, `past` has the
    squares, points, magnitude and recent error of those, and there are no predictions.
    Otherwise they lie end to end.
    """
    cdef bint wants_fitted = past is None
    cdef Py_ssize_t count = thetas.shape[0], size = structure.size, total = 0, i, t
    if not (0 < count == starts.shape[0] == stops.shape[0] and thetas.shape[1] == size):
        raise ValueError("thetas does not match the form or the series")
    if not wants_fitted and (past.shape[0] != count or past.shape[1] != 4):
        raise ValueError("past does not match the series")
    if structure.shape.regressors:
        raise ValueError("the form has regressors")
    for i in range(count):
        if not 0 <= starts[i] <= stops[i] <= y.shape[0]:
            raise ValueError("a series lies outside y")
        total += stops[i] - starts[i]
    ends, table = new_table(count, size), np.zeros((count, sizeof(Facts) // sizeof(double)))
    predictions = new_vector(total) if wants_fitted else None
    cdef double* end = data_of(ends)
    cdef double* fitted = data_of(predictions) if wants_fitted else NULL
    cdef Facts* facts = <Facts*>data_of(table)
    cdef Recursion over = structure.blank()
    cdef vector[double] work = vector[double](size)
    cdef Totals totals
    with Aside(), nogil:
        for i in range(count):
            if stops[i] - starts[i] != over.length:
                over.length = stops[i] - starts[i]
                if over.length and not over.assign_slots():
                    raise MemoryError
            over.y, over.points, over.magnitude = &y[0] + starts[i], 0, 0
            for t in range(over.length):
                if not isnan(over.y[t]):
                    over.points += 1
                    over.magnitude = max(over.magnitude, fabs(over.y[t]))
            memcpy(work.data(), &thetas[i, 0], size * sizeof(double))
            totals = over.run(work.data(), fitted, NULL)
            over.roll(work.data(), end + i * size)
            if not wants_fitted:
                totals.recent += past[i, 3] * pow(discount(), totals.points)
                totals.squares += past[i, 0]
                totals.points += <Py_ssize_t>past[i, 1]
                totals.magnitude = max(totals.magnitude, past[i, 2])
            facts[i].variance, facts[i].points = variance_of(totals), totals.points
            facts[i].recent_error = recent_error(totals)
            if fitted != NULL:
                fitted += over.length
    return ends, table, predictions
