"""A model for each hour of the day, which forecasts the whole day from the days before.

y and each regressor are smoothed alike, each in a lane: every hour has a level, and a
factor for each day of the week. What y departs from that is a regression on its recent
departures and on the regressors'. "Hour", "day" and "week" stand for any two cycles of
which one holds the other.
"""

import numpy as np

cimport cython
from libc.math cimport isnan
from libcpp.vector cimport vector

from ...._core.learning.algebra cimport mean_of
from ...._core.runtime.arrays cimport copied, data_of, new_records, records_of, values_of
from ...._core.runtime.turns import Aside

include "day.pxi"

cdef Py_ssize_t LONG_WORK = 500_000  # terms, for which another thread may have the turn

Y_TERMS, REGRESSOR_TERMS = OF_Y, OF_REGRESSOR
PRESENT_TERMS = slice(SHARED, OF_REGRESSOR)  # of a regressor, on the day itself


@cython.final
cdef class PeriodicFilter:
    """The model with its parameters.

    Parameters
    ----------
    days, warmup : int
        Of a week, and at the start, while the levels stay as given.
    alpha : float
        The levels' weight.
    holds_week : bool
        Whether the factors count in full, or only as terms of the regression.
    coefs, hours : ndarray
        A row for each hour: the coefficients of y's terms and then of each regressor's,
        and its `Hour`.
    """

    def __cinit__(
        self, Py_ssize_t days, Py_ssize_t warmup, double alpha, bint holds_week, coefs, hours
    ):
        self.arrays = coefs, hours
        self.period, self.terms = coefs.shape
        self.lanes = 1 + (self.terms - OF_Y) // OF_REGRESSOR
        if (
            self.period < 2 or days < 1 or self.lanes < 1
            or self.terms != OF_Y + OF_REGRESSOR * (self.lanes - 1)
        ):
            raise ValueError("coefs does not match the model")
        self.coefs = values_of(coefs, self.period * self.terms)
        self.hours = <const Hour*>records_of(hours, self.period, sizeof(Hour))
        self.days, self.warmup, self.alpha = days, warmup, alpha
        self.holds_week, self.width = holds_week, (ROWS + 2 * days) * self.period

    def first_states(self, data):
        """Return those before whole days of `data`, whose columns are the lanes."""
        cdef Py_ssize_t days = self.days_in(data)
        cdef Values states = self.start(values_of(data, data.size), days)
        return copied(states.data(), states.size())

    def at_rest(self, Py_ssize_t paths):
        """Return states for `respond`, a row for each path."""
        cdef Values states = self.rest()
        return np.tile(copied(states.data(), states.size()), (paths, 1))

    def run(self, double[::1] states not None, data, bint with_parts=False):
        """Move `states` past whole days of `data`.

        Return each period's `Record`, and if asked each lane's level and factor.
        """
        cdef Py_ssize_t days = self.days_in(data)
        self.check(&states[0], states.shape[0], self.lanes)
        records = new_records(len(data), sizeof(Record))
        parts = np.empty((len(data) * with_parts, self.lanes, 2))
        cdef const double* rows = values_of(data, data.size)
        cdef Record* record = <Record*>data_of(records)
        cdef double* part = data_of(parts) if with_parts else NULL
        with Aside(len(data) * self.terms > LONG_WORK), nogil:
            self.walk(&states[0], rows, days, record, NULL, part)
        return records, parts

    def respond(self, double[:, ::1] states not None, double[:, ::1] paths not None):
        """Replace whole days of innovations by what they add to y, and move `states` on."""
        cdef Py_ssize_t days = paths.shape[1] // self.period, path
        if paths.shape[1] % self.period or len(paths) != len(states):
            raise ValueError("paths does not match the model")
        for path in range(states.shape[0]):
            self.check(&states[path, 0], states.shape[1], 1)
        with Aside(paths.shape[0] * paths.shape[1] * OF_Y > LONG_WORK), nogil:
            for path in range(paths.shape[0]):
                self.spread(&states[path, 0], &paths[path, 0], days)

    cdef Py_ssize_t days_in(self, object data) except -1:
        if len(data) % self.period or data.shape[1:] != (self.lanes,):
            raise ValueError("data does not match the model")
        return len(data) // self.period

    cdef int check(self, const double* states, Py_ssize_t size, Py_ssize_t lanes) except -1:
        if size != HEAD + lanes * self.width or not 0 <= states[WEEKDAY] < self.days:
            raise ValueError("states does not match the model")
        return 0

    cdef Values blank(self, Py_ssize_t lanes, double days_seen) noexcept nogil:
        cdef Values states = Values(HEAD + lanes * self.width)
        states[DAYS_SEEN], states[VOLATILITY], states[LEEWAY] = days_seen, 1, 1
        return states

    cdef Values start(self, const double* data, Py_ssize_t days) noexcept nogil:
        """Each hour's first level is its mean over the first days that were seen."""
        cdef Py_ssize_t m = self.period, first = 0, stop, t, i, j
        cdef Values states = self.blank(self.lanes, 0), counts = Values(m)
        cdef double* levels = &states[HEAD]
        cdef double overall
        while first < days * m and isnan(data[first * self.lanes]):
            first += 1
        for j in range(m):
            t, stop = j, (first // m + self.warmup) * m
            # An hour that was missed in those days takes all that it has.
            while t < days * m and (t < stop or not counts[j]):
                if not isnan(data[t * self.lanes]):
                    counts[j], stop = counts[j] + 1, stop if t < stop else days * m
                    for i in range(self.lanes):
                        levels[i * self.width + j] += data[t * self.lanes + i]
                t += m
        for _ in range(self.lanes):
            overall = mean_of(levels, m) / max(mean_of(counts.data(), m), 1.0 / m)
            for j in range(m):
                levels[j] = levels[j] / counts[j] if counts[j] else overall
            levels += self.width
        return states

    cdef Values rest(self) noexcept nogil:
        return self.blank(1, 1e6)

    cdef void walk(
        self, double* states, const double* data, Py_ssize_t days, Record* records,
        double* terms, double* parts,
    ) noexcept nogil:
        """As `run`. `terms` and `parts` get a row for each period, unless they are NULL."""
        cdef Values today = Values(self.lanes * self.period), spare = Values(self.terms)
        cdef vector[Lane] lanes = vector[Lane](self.lanes)
        cdef Py_ssize_t day, t
        for day in range(days):
            t = day * self.period
            open_day(self, states, lanes, today.data())
            if parts != NULL:
                record_parts(self, lanes.data(), parts + 2 * t * self.lanes)
            pass_day(
                self, states, lanes, data + t * self.lanes, NULL, records + t,
                spare.data() if terms == NULL else terms + t * self.terms, terms != NULL,
            )

    cdef void spread(self, double* states, double* path, Py_ssize_t days) noexcept nogil:
        """As `respond`. The regressors' lanes have no part in it."""
        cdef Values today = Values(self.period), spare = Values(OF_Y)
        cdef vector[Record] records = vector[Record](self.period)
        cdef vector[Lane] lanes = vector[Lane](1)
        cdef Py_ssize_t j
        for _ in range(days):
            open_day(self, states, lanes, today.data())
            pass_day(self, states, lanes, NULL, path, records.data(), spare.data(), False)
            for j in range(self.period):
                path[j] += records[j].one_step
            path += self.period
