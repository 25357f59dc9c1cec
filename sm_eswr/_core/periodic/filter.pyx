"""A model for each hour of the day, which forecasts the whole day from the days before.

y and each regressor are smoothed alike, each in a lane: every hour has a level, and a
factor for each day of the week. What y departs from that is a regression on its recent
departures and on the regressors'. "Hour", "day" and "week" stand for any two cycles of
which one holds the other.
"""

import numpy as np

cimport cython
from libc.math cimport copysign, fabs, isnan
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..learning.algebra cimport dot
from ..runtime.arrays cimport data_of, new_records, new_table
from ..runtime.turns import Aside

cdef double WEEKLY = 0.15  # the weight of the week's factors
cdef double FAST = 0.4, SLOW = 0.12  # of two averages of the departures
cdef double FADING = 0.06  # the weight of a day in the volatility
cdef double MOST_VOLATILE = 4  # times the volatility, for one error
cdef double WIDENING = 3  # of the clip with each clipped error, so that a shift gets through
cdef double SHIFT = 3  # days in a row of departures beyond their reach

cdef enum:  # the states begin with these
    WEEKDAY, DAYS_SEEN, VOLATILITY, LEEWAY, HEAD

cdef enum:  # a lane's rows; its factors follow, and then a week of departures
    LEVELS, LATEST, BEFORE, FAST_MEANS, SLOW_MEANS, LAST_FACTORS, RUNS, ROWS

cdef enum:  # terms of the regression
    SHARED = 7
    OF_Y = SHARED + 12
    OF_REGRESSOR = SHARED + 3

cdef struct Hour:  # all doubles, so that an array holds them
    double spread  # the mean absolute error of its forecast from the day before
    double carry  # the share of the last hour's error that goes on into it
    double clip  # of its innovation
    double reach  # of its departure

cdef struct Record:  # of one period
    double base  # the level and the factor
    double ahead  # the forecast from the day before
    double one_step
    double volatility
    double clipped  # what was taken off its error

cdef struct Lane:
    double* rows
    double* factors  # today's
    double* week_ago  # its departures, as far as they have counted
    double* yesterday
    double* today  # its departures so far
    double last, late, mean, closing, before, fast, factor, last_factor, so_far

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

    cdef const double[:, ::1] coefs, kept_hours
    cdef const Hour* hours
    cdef Py_ssize_t period, days, warmup, lanes, width, terms
    cdef double alpha
    cdef bint holds_week

    def __cinit__(
        self, Py_ssize_t days, Py_ssize_t warmup, double alpha, bint holds_week,
        const double[:, ::1] coefs not None, const double[:, ::1] hours not None,
    ):
        self.period, self.terms = coefs.shape[0], coefs.shape[1]
        self.lanes = 1 + (self.terms - OF_Y) // OF_REGRESSOR
        if (
            self.period < 2 or days < 1 or self.lanes < 1
            or self.terms != OF_Y + OF_REGRESSOR * (self.lanes - 1)
            or hours.shape[0] != self.period
            or hours.shape[1] * sizeof(double) != sizeof(Hour)
        ):
            raise ValueError("coefs or hours does not match the model")
        self.coefs, self.kept_hours, self.hours = coefs, hours, <const Hour*>&hours[0, 0]
        self.days, self.warmup, self.alpha = days, warmup, alpha
        self.holds_week, self.width = holds_week, (ROWS + 2 * days) * self.period

    def first_states(self, const double[:, ::1] levels not None, double days_seen=0):
        """Return the states, given a row of levels for each lane."""
        states = np.zeros(HEAD + self.lanes * self.width)
        states[:HEAD] = 0, days_seen, 1, 1
        states[HEAD:].reshape(self.lanes, -1)[:, :self.period] = levels
        return states

    def run(
        self, double[::1] states not None, const double[:, ::1] data not None,
        bint with_terms=False, bint with_parts=False,
    ):
        """Move `states` past whole days of `data`, whose columns are the lanes.

        Return each period's `Record`, its terms, and each lane's level and factor.
        """
        cdef Py_ssize_t length = data.shape[0], t
        if length % self.period or data.shape[1] != self.lanes:
            raise ValueError("data does not match the model")
        self.check(&states[0], states.shape[0])
        records = new_records(length, sizeof(Record))
        terms = new_table(length * with_terms, self.terms)
        parts = np.empty((length * with_parts, self.lanes, 2))
        cdef Record* record = <Record*>data_of(records)
        cdef double* term = data_of(terms)
        cdef double* part = data_of(parts)
        cdef vector[double] work = vector[double](self.terms + self.lanes * self.period)
        cdef vector[Lane] lanes = vector[Lane](self.lanes)
        with Aside(), nogil:
            for t in range(length // self.period):
                t *= self.period
                self.open_day(&states[0], lanes.data(), work.data() + self.terms)
                if with_parts:
                    self.record_parts(lanes.data(), part + 2 * t * self.lanes)
                self.pass_day(
                    &states[0], lanes.data(), &data[t, 0], NULL, record + t,
                    term + t * self.terms if with_terms else work.data(), with_terms,
                )
        return records, terms, parts

    def respond(self, double[:, ::1] states not None, double[:, ::1] paths not None):
        """Replace whole days of innovations by what they add to y, for each row.

        It is for a model without regressors, and moves each row of `states` on.
        """
        cdef Py_ssize_t path, t, j
        if self.lanes > 1 or paths.shape[1] % self.period or len(paths) != len(states):
            raise ValueError("paths does not match the model")
        for path in range(states.shape[0]):
            self.check(&states[path, 0], states.shape[1])
        cdef vector[double] work = vector[double](self.terms + self.period)
        cdef vector[Record] records = vector[Record](self.period)
        cdef Lane lane
        with Aside(), nogil:
            for path in range(paths.shape[0]):
                for t in range(paths.shape[1] // self.period):
                    t *= self.period
                    self.open_day(&states[path, 0], &lane, work.data() + self.terms)
                    self.pass_day(
                        &states[path, 0], &lane, NULL, &paths[path, t], records.data(),
                        work.data(), False,
                    )
                    for j in range(self.period):
                        paths[path, t + j] += records[j].one_step

    cdef int check(self, const double* states, Py_ssize_t size) except -1:
        if size != HEAD + self.lanes * self.width or not 0 <= states[WEEKDAY] < self.days:
            raise ValueError("states does not match the model")
        return 0

    cdef void open_day(self, double* states, Lane* lanes, double* work) noexcept nogil:
        cdef Py_ssize_t m = self.period, late = max(m // 6, 1), closing = max(m // 12, 2), i
        cdef Lane* lane
        for i in range(self.lanes):
            lane = lanes + i
            lane.rows, lane.today = states + HEAD + i * self.width, work + i * m
            lane.factors = lane.rows + (ROWS + <Py_ssize_t>states[WEEKDAY]) * m
            lane.week_ago = lane.factors + self.days * m
            lane.yesterday = lane.week_ago + m * (-1 if states[WEEKDAY] else self.days - 1)
            lane.last, lane.so_far = lane.rows[(LATEST + 1) * m - 1], 0
            lane.late = mean_of(lane.rows + (LATEST + 1) * m - late, late)
            lane.closing = mean_of(lane.rows + (LATEST + 1) * m - closing, closing)
            lane.mean = mean_of(lane.rows + LATEST * m, m)
            lane.before = mean_of(lane.rows + BEFORE * m, m)
            lane.fast = mean_of(lane.rows + FAST_MEANS * m, m)
            lane.factor = mean_of(lane.factors, m)
            lane.last_factor = mean_of(lane.rows + LAST_FACTORS * m, m)

    cdef void record_parts(self, const Lane* lanes, double* parts) noexcept nogil:
        cdef Py_ssize_t j, i
        for j in range(self.period):
            for i in range(self.lanes):
                parts[0], parts[1] = lanes[i].rows[j], lanes[i].factors[j]
                parts += 2

    cdef void pass_day(
        self, double* states, Lane* lanes, const double* data, const double* shocks,
        Record* records, double* terms, bint keeps_terms,
    ) noexcept nogil:
        cdef double volatility = max(states[VOLATILITY], 0.05), error = 0, sizes = 0
        cdef double explained, innovation, size, most
        cdef Py_ssize_t seen = 0, i, j
        cdef const Hour* hour
        cdef Record* record
        for j in range(self.period):
            hour, record = self.hours + j, records + j
            self.write_own(lanes, j, terms)
            for i in range(1, self.lanes):
                self.write_regressor(
                    lanes + i, j, data[j * self.lanes + i],
                    terms + OF_Y + (i - 1) * OF_REGRESSOR,
                )
            explained = dot(&self.coefs[j, 0], terms, self.terms)
            terms += self.terms * keeps_terms
            error *= hour.carry
            record.base = self.base(lanes, j)
            record.ahead = record.base + explained
            record.one_step = record.ahead + error
            record.volatility, record.clipped = states[VOLATILITY], 0
            if shocks != NULL:
                error += shocks[j]
            elif not isnan(data[j * self.lanes]):
                innovation = data[j * self.lanes] - record.one_step
                size = fabs(error + innovation) / hour.spread
                sizes += min(size, MOST_VOLATILE * volatility)
                seen, most = seen + 1, hour.clip * volatility * states[LEEWAY]
                if fabs(innovation) > most and states[DAYS_SEEN] >= 2 * self.warmup:
                    record.clipped = innovation - discounted(innovation, most)
                states[LEEWAY] = states[LEEWAY] * WIDENING if record.clipped else 1
                error += innovation - record.clipped
            lanes.today[j] = explained + error
        for i in range(self.lanes):
            self.close_day(lanes + i, states[DAYS_SEEN], volatility * (i == 0 and seen > 0))
        if states[DAYS_SEEN] >= self.warmup:
            states[VOLATILITY] += FADING * (sizes - seen * states[VOLATILITY]) / self.period
        states[WEEKDAY] = (<Py_ssize_t>states[WEEKDAY] + 1) % self.days
        states[DAYS_SEEN] += seen > 0 or states[DAYS_SEEN] > 0

    cdef inline double base(self, const Lane* lane, Py_ssize_t j) noexcept nogil:
        return lane.rows[j] + (lane.factors[j] if self.holds_week else 0)

    cdef inline void write_shared(
        self, const Lane* lane, Py_ssize_t j, double* terms
    ) noexcept nogil:
        cdef Py_ssize_t m = self.period
        terms[0], terms[1] = lane.rows[LATEST * m + j], lane.rows[FAST_MEANS * m + j]
        terms[2], terms[3], terms[4] = lane.last, lane.late, lane.mean
        terms[5], terms[6] = lane.factors[j], lane.rows[LAST_FACTORS * m + j]

    cdef inline void write_own(
        self, const Lane* lane, Py_ssize_t j, double* terms
    ) noexcept nogil:
        cdef Py_ssize_t m = self.period
        cdef Py_ssize_t left = j - 1 if j else m - 1, right = j + 1 if j + 1 < m else 0
        self.write_shared(lane, j, terms)
        terms += SHARED
        terms[0], terms[1] = lane.rows[BEFORE * m + j], lane.rows[SLOW_MEANS * m + j]
        terms[2] = lane.week_ago[j]
        terms[3], terms[4], terms[5] = lane.closing, lane.before, lane.fast
        terms[6] = lane.rows[(FAST_MEANS + 1) * m - 1]
        terms[7], terms[8] = lane.factor, lane.last_factor
        terms[9] = lane.rows[(LAST_FACTORS + 1) * m - 1]
        terms[10] = 0.5 * (lane.rows[LATEST * m + left] + lane.rows[LATEST * m + right])
        terms[11] = 0.5 * (lane.factors[left] + lane.factors[right])

    cdef inline void write_regressor(
        self, Lane* lane, Py_ssize_t j, double value, double* terms
    ) noexcept nogil:
        """No term looks ahead, so a forecast is the same however far it goes."""
        self.write_shared(lane, j, terms)
        lane.today[j] = value - self.base(lane, j)
        lane.so_far += lane.today[j]
        terms[SHARED] = lane.today[j]
        terms[SHARED + 1] = lane.today[j - 1] if j else lane.last
        terms[SHARED + 2] = lane.so_far / (j + 1)

    cdef void close_day(self, Lane* lane, double days_seen, double volatility) noexcept nogil:
        """Unless `volatility` is 0, only tomorrow feels an extreme day in full."""
        cdef Py_ssize_t m = self.period, j
        cdef bint is_warm = days_seen >= self.warmup
        cdef double weekly = max(WEEKLY, 1.0 / (<Py_ssize_t>days_seen // self.days + 1))
        cdef double departure, usual, lasting, reach
        cdef double* at
        memcpy(lane.rows + LAST_FACTORS * m, lane.factors, m * sizeof(double))
        for j in range(m):
            at, reach = lane.rows + j, self.hours[j].reach * volatility
            departure = usual = lasting = lane.today[j]
            if volatility and is_warm and fabs(departure) > reach:
                usual = discounted(departure, reach)
                at[RUNS * m] = copysign(1, usual) + at[RUNS * m] * (at[RUNS * m] * usual > 0)
                lasting = departure if fabs(at[RUNS * m]) >= SHIFT else usual
            elif volatility:
                at[RUNS * m] = 0
            if self.days > 1 and self.holds_week:
                lane.factors[j] += weekly * usual * (1 - self.alpha * is_warm)
            elif self.days > 1:
                lane.factors[j] += weekly * (usual - lane.factors[j])
            if is_warm:
                at[LEVELS * m] += self.alpha * lasting
                at[BEFORE * m] = lane.yesterday[j]
                at[LATEST * m], lane.week_ago[j] = departure, lasting
                at[FAST_MEANS * m] += FAST * (lasting - at[FAST_MEANS * m])
                at[SLOW_MEANS * m] += SLOW * (lasting - at[SLOW_MEANS * m])


cdef inline double discounted(double error, double most) noexcept nogil:
    """Of an error beyond `most`: the farther out, the less it says."""
    return most * most / error


cdef inline double mean_of(const double* values, Py_ssize_t count) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += values[i]
    return total / count
