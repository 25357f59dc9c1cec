"""Estimates a model for each hour of the day, with recent days counting most."""

cimport cython
from libc.math cimport INFINITY, cos, fabs, isnan, pow
from libcpp.vector cimport vector

from ...._core.filter.medians cimport Values
from ...._core.learning.algebra cimport dot
from ...._core.runtime.arrays cimport data_of, new_vector, values_of
from ...._core.runtime.halt cimport is_halted
from ...._core.runtime.tasks cimport Task
from .filter cimport OF_REGRESSOR, OF_Y, SHARED, Hour, PeriodicFilter, Record
from .hours cimport measure_hours
from .regression cimport Regression, Sample, doubt_in_sum, pose, solve

cdef double HALF_LIFE = 120, HALF_LIFE_OF_SPREAD = 23  # in days
cdef Py_ssize_t FEWEST_DAYS = 28, MOST_PERIODS = 20_000  # that the regression looks back over
# Shares of the mean square of the departures, and of a regressor. A term below them is too
# slight to learn from, as are the departures of an hour that is always dark.
cdef double SLIGHT_OF_Y = 1e-2, SLIGHT_OF_REGRESSOR = 1e-4
cdef Py_ssize_t STABLE_DAYS = 64
cdef double MOST_GROWTH = 2.2  # of an error from the first half of those to the second
cdef double HELD_OUT = 0.15, CLEARLY_LESS = 0.97  # shares of the weight, and of an error
cdef double STRONGEST = 4e6  # times the usual priors


@cython.final
@cython.no_gc
cdef class PeriodicFit(Task):
    """`solve` fills in the attributes, and the coefs and hours of `filter`.

    Parameters
    ----------
    filter : PeriodicFilter
        Its parameters serve for the first pass.
    states : ndarray
        Before the data.
    data : ndarray
        As `filter.run` takes them.
    is_robust : bool
        Whether the hours are to have a clip and a reach.

    Attributes
    ----------
    ahead : ndarray
        Each period's forecast from the day before.
    doubts : ndarray
        The variance of each regressor's effect.
    inflation : float
        Of errors beyond the sample, against those within.
    """

    cdef PeriodicFilter filter
    cdef tuple arrays  # those of the pointers
    cdef Values first
    cdef const double* data
    cdef double* coefs
    cdef Hour* hours
    cdef double* forecasts
    cdef double* variances
    cdef Py_ssize_t days, skipped
    cdef bint is_robust
    cdef readonly object ahead, effect_variances
    cdef readonly double inflation

    def __cinit__(self, PeriodicFilter filter not None, states, data, bint is_robust):
        cdef const double* first = values_of(states, len(states))
        filter.check(first, len(states), filter.lanes)
        self.first.assign(first, first + len(states))
        self.filter, self.arrays, self.is_robust = filter, (data,), is_robust
        self.days, self.data = filter.days_in(data), values_of(data, data.size)
        self.skipped = max(self.days - max(FEWEST_DAYS, MOST_PERIODS // filter.period), 0)
        self.coefs, self.hours = data_of(filter.arrays[0]), <Hour*>data_of(filter.arrays[1])
        self.ahead = new_vector(len(data))
        self.effect_variances = new_vector(filter.lanes - 1)
        self.forecasts, self.variances = data_of(self.ahead), data_of(self.effect_variances)

    cdef bint run(self) noexcept nogil:
        cdef Py_ssize_t m = self.filter.period, size = self.filter.terms, t
        cdef Values weights = self.weights(HALF_LIFE)
        cdef Values lately = self.weights(HALF_LIFE_OF_SPREAD)
        cdef vector[Record] records = vector[Record](self.days * m)
        cdef Regression regression
        cdef Sample sample
        cdef double seen = 0, strength = 1, unseen = 0
        cdef int fit
        sample.period, sample.days, sample.size = m, self.days - self.skipped, size
        sample.terms.resize(weights.size() * size)
        sample.target.resize(weights.size())
        sample.errors.resize(weights.size())
        for fit in range(3):
            if is_halted():
                return False
            if fit != 1:  # gaps and outliers enter the terms as the last fit took them
                self.collect(&sample, records.data())
            if fit == 2 and self.filter.lanes > 1:
                strength, unseen = self.validated(&sample, weights)
            pose(&regression, &sample, weights)
            solve(&regression, strength, self.coefs)
            find_errors(&sample, self.coefs)
            if fit:
                measure_hours(&sample, lately, self.is_robust, self.hours)
        while strength < STRONGEST and not is_stable(self.filter):
            strength *= 4
            solve(&regression, strength, self.coefs)
        for t in range(sample.days * m):
            seen += weights[t]
        self.inflation = 1 + 0.1 * size / max(seen / m, 5)
        self.inflation = max(self.inflation, unseen / (last_error(&sample, weights) + 1e-300))
        self.conclude(&regression, records.data())
        return not is_halted()

    cdef (double, double) validated(
        self, Sample* sample, const Values& weights
    ) noexcept nogil:
        """The priors' strength that a fit without the last days prefers, and its error there.

        Regressors bring so many terms that they can fit the noise of a short history.
        """
        cdef Values earlier = weights, errors = sample.errors, coefs
        cdef double strength = 1, least = INFINITY, error
        cdef Regression regression
        cdef Py_ssize_t t
        for t in range(first_held_out(weights), <Py_ssize_t>weights.size()):
            earlier[t] = 0
        coefs.resize(sample.period * sample.size)
        pose(&regression, sample, earlier)
        while strength < STRONGEST:
            solve(&regression, strength, coefs.data())
            find_errors(sample, coefs.data())
            error = last_error(sample, weights)
            if not error < CLEARLY_LESS * least:
                break
            strength, least = 6 * strength, error
        sample.errors = errors
        return max(strength / 6, 1), least if least < INFINITY else 0

    cdef Values weights(self, double half_life) noexcept nogil:
        """Of the periods after the skipped days. Those before the states settle have none."""
        cdef Py_ssize_t m = self.filter.period, lanes = self.filter.lanes, day, t
        cdef Values weights = Values((self.days - self.skipped) * m)
        cdef vector[Py_ssize_t] seen
        cdef double weight
        for t in range(self.days * m):
            if not isnan(self.data[t * lanes]) and (seen.empty() or t // m > seen.back()):
                seen.push_back(t // m)
        if seen.empty():
            return weights
        cdef Py_ssize_t settled = seen[0] + self.filter.warmup + 2 * self.filter.holds_week
        settled = min(settled, seen[max(<Py_ssize_t>seen.size() - 3, 0)])
        for day in range(max(settled, self.skipped), seen.back() + 1):
            weight = pow(0.5, (seen.back() - day) / half_life)
            for t in range(day * m, (day + 1) * m):
                weights[t - self.skipped * m] = 0 if isnan(self.data[t * lanes]) else weight
        return weights

    cdef void collect(self, Sample* sample, Record* records) noexcept nogil:
        """The terms, and what y departs from its level and factor."""
        cdef Py_ssize_t lanes = self.filter.lanes, t
        cdef const double* recent = self.data + self.skipped * sample.period * lanes
        cdef Values states = self.first
        self.filter.walk(states.data(), self.data, self.skipped, records, NULL, NULL)
        self.filter.walk(states.data(), recent, sample.days, records, &sample.terms[0], NULL)
        for t in range(sample.days * sample.period):
            sample.target[t] = recent[t * lanes] - records[t].base
            if isnan(sample.target[t]):
                sample.target[t] = 0
        find_slight(sample, recent, lanes)

    cdef void conclude(self, const Regression* regression, Record* records) noexcept nogil:
        cdef Values states = self.first
        cdef Py_ssize_t first, i
        for i in range(self.filter.lanes - 1):
            first = OF_Y + i * OF_REGRESSOR
            self.variances[i] = doubt_in_sum(regression, first + SHARED, first + OF_REGRESSOR)
        self.filter.walk(states.data(), self.data, self.days, records, NULL, NULL)
        for i in range(self.days * self.filter.period):
            self.forecasts[i] = records[i].ahead


cdef Py_ssize_t first_held_out(const Values& weights) noexcept nogil:
    cdef Py_ssize_t first = weights.size(), t
    cdef double left = 0
    for t in range(first):
        left += HELD_OUT * weights[t]
    while first > 0 and left > 0:
        first -= 1
        left -= weights[first]
    return first


cdef double last_error(const Sample* sample, const Values& weights) noexcept nogil:
    """The sum of their sizes over the periods that are held out."""
    cdef double total = 0
    cdef Py_ssize_t t
    for t in range(first_held_out(weights), <Py_ssize_t>weights.size()):
        total += weights[t] * fabs(sample.errors[t])
    return total


cdef void find_slight(Sample* sample, const double* data, Py_ssize_t lanes) noexcept nogil:
    cdef Py_ssize_t length = sample.target.size(), lane, t
    cdef double squares = dot(sample.target.data(), sample.target.data(), length)
    sample.slight.assign(OF_Y, SLIGHT_OF_Y * squares / length + 1e-20)
    for lane in range(1, lanes):
        squares = 0
        for t in range(length):
            squares += data[t * lanes + lane] * data[t * lanes + lane]
        squares = SLIGHT_OF_REGRESSOR * squares / length + 1e-300
        sample.slight.resize(OF_Y + lane * OF_REGRESSOR, squares)


cdef void find_errors(Sample* sample, const double* coefs) noexcept nogil:
    cdef Py_ssize_t size = sample.size, t = 0, j
    for _ in range(sample.days):
        for j in range(sample.period):
            sample.errors[t] = sample.target[t] - dot(
                coefs + j * size, &sample.terms[t * size], size
            )
            t += 1


cdef bint is_stable(PeriodicFilter filter) noexcept nogil:
    """Whether a day's errors, all alike or scattered, grow no faster than a trend."""
    cdef Py_ssize_t half = STABLE_DAYS // 2 * filter.period, t
    cdef Values path, states
    cdef double early
    cdef int scatters
    for scatters in range(2):
        path.assign(2 * half, 0)
        for t in range(filter.period):
            path[t] = cos(scatters * t * t)
        states, early = filter.rest(), 0
        filter.spread(states.data(), path.data(), STABLE_DAYS)
        for t in range(half):
            early = max(early, fabs(path[t]))
        for t in range(half, 2 * half):
            if not fabs(path[t]) <= MOST_GROWTH * early:
                return False
    return True
