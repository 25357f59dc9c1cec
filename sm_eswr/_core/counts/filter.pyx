"""Demand over one stretch of time: its distribution in each period, and paths of it."""

import numpy as np

cimport cython
from libc.math cimport NAN, exp, expm1, floor, isnan, lgamma, log, log1p, sqrt
from libc.stdint cimport uint64_t
from libcpp.random cimport (
    gamma_distribution,
    mt19937_64,
    normal_distribution,
    poisson_distribution,
    uniform_real_distribution,
)

from ..forecast.discrete cimport cell, count_mass
from ..forecast.marginal cimport COUNT, ORDER, WHOLE_ORDER, Marginal
from ..forecast.student cimport MOST_DOF
from ..runtime.tasks cimport Task
from ..runtime.arrays cimport data_of, values_of
from ..runtime.halt cimport Flag
from .step cimport (
    COUNTS,
    CROSTON,
    HEAD,
    Slots,
    States,
    Weights,
    advance,
    log_median,
    order_loglike,
    rate_of,
    size_loglike,
    size_variance,
    slot,
    slots_of,
)

cdef struct Doubts:  # what unseen periods have left unknown of the states
    double level
    double both  # the covariance
    double mean
    double size  # relative

cdef struct Moment:
    Weights weights
    States states
    Doubts doubts
    double mortality  # the odds that the item dies, for each order
    double silence  # minus the log-probability of the zeros since the last order
    double least  # factor, for `surprise`

cdef struct Record:  # of one period
    double mean
    double loglike
    States before

cdef double MOST_TELLING = 1  # zero, in log-probability: zeros come in runs
cdef double LARGE = 4, FREAK = 12  # deviations; for sizes, FREAK is a multiple
cdef double REVIVAL = 0.02  # the chance that an item was only out of stock
cdef Py_ssize_t MOMENT_SIZE = sizeof(Moment) // sizeof(double)


cdef Moment read(moment) except *:
    return (<const Moment*>values_of(moment, MOMENT_SIZE))[0]


@cython.final
@cython.no_gc
cdef class Stretch(Task):
    """What a model makes of some periods, once `solve` or `now` has run it.

    Parameters
    ----------
    family, is_whole, slots
        As for `DemandFit`.
    theta, moment : ndarray
    y : ndarray
        A return counts as no demand.
    effects : ndarray or None
        The regressors' part of each factor's logarithm; -inf while it is closed.
    lower, upper : float
        The limits.

    Attributes
    ----------
    records, marginals : ndarray
        A row for each period. Some steps after an observation, a marginal has the family
        of one step, with the variance that the steps between add.
    end : ndarray
        The last moment.
    factors : ndarray
    loglike, points
    """

    cdef tuple arrays  # those of the pointers
    cdef const double* theta
    cdef const double* y
    cdef const double* effects
    cdef Slots slots
    cdef Py_ssize_t length
    cdef int family
    cdef bint is_whole
    cdef double lower, upper
    cdef Moment* moment
    cdef Record* record
    cdef Marginal* marginal
    cdef double* factor
    cdef readonly object records, marginals, end, factors
    cdef readonly double loglike
    cdef readonly Py_ssize_t points

    def __cinit__(
        self, int family, bint is_whole, slots, theta, moment, y, effects,
        double lower, double upper,
    ):
        cdef Py_ssize_t length = len(y)
        self.family, self.is_whole, self.lower, self.upper = family, is_whole, lower, upper
        self.arrays, self.length = (slots, theta, y, effects), length
        self.theta, self.y = values_of(theta, len(theta)), values_of(y, length)
        if effects is not None:
            self.effects = values_of(effects, length)
        self.slots = slots_of(slots, length, len(theta) - HEAD)
        self.records = np.empty((length, sizeof(Record) // sizeof(double)))
        self.marginals = np.empty((length, sizeof(Marginal) // sizeof(double)))
        self.end, self.factors = np.empty(MOMENT_SIZE), np.empty(length)
        self.record, self.factor = <Record*>data_of(self.records), data_of(self.factors)
        self.marginal = <Marginal*>data_of(self.marginals)
        self.moment = <Moment*>data_of(self.end)
        self.moment[0] = read(moment)

    def now(self):
        self.run(NULL)
        return self

    cdef bint run(self, Flag* halted) noexcept nogil:
        cdef Py_ssize_t length = self.length, t, i
        cdef double logarithm
        for t in range(length):
            logarithm = self.effects[t] if self.effects != NULL else 0
            for i in range(self.slots.seasons):
                logarithm += self.theta[HEAD + slot(self.slots, t, i)]
            self.factor[t] = exp(min(logarithm, 100))
        self.moment[0] = follow(
            self.family, self.is_whole, self.moment[0], self.y, self.factor, length,
            self.lower, self.upper, self.record, self.marginal,
        )
        for t in range(length):
            self.loglike += self.record[t].loglike
            self.points += not isnan(self.y[t])
        return True


cdef Moment follow(
    int family, bint is_whole, Moment m, const double* given, const double* factors,
    Py_ssize_t length, double lower, double upper, Record* record, Marginal* marginal,
) noexcept nogil:
    cdef Py_ssize_t t
    cdef Weights w = m.weights
    cdef double rate, factor, noise, spread, dead, seen, quiet, y
    cdef double log_spread = log1p(w.dispersion)
    cdef int shape = COUNT if family == COUNTS else WHOLE_ORDER if is_whole else ORDER
    for t in range(length):
        factor, y = factors[t], 0 if given[t] < 0 else given[t]
        rate = rate_of(family, w, m.states, factor)
        dead, seen = dead_chance(m), y
        if m.mortality and seen > 0:
            seen = tamed(family, w, m.states, rate, seen)
        record[t] = Record(rate * (1 - dead), 0, m.states)
        if family == COUNTS:
            noise = rate * (1 + w.dispersion)
            spread = w.dispersion + (factor * factor * m.doubts.level / rate if rate else 0)
            marginal[t] = Marginal(shape, MOST_DOF, rate, spread, dead, lower, upper, 0)
            if not isnan(y):
                record[t].loglike = count_mass(seen, rate, w.dispersion, log_spread).loglike
                record[t].loglike -= lgamma(seen + 1) if seen > 1 else 0
        else:
            noise, record[t].mean = rate * (1 - rate), record[t].mean * m.states.size
            spread = sqrt(w.dispersion * w.dispersion + log1p(m.doubts.size))
            marginal[t] = Marginal(
                shape, MOST_DOF, log_median(m.states.size, spread), spread,
                rate * (1 - dead) if m.states.size else 0, lower, upper, 0,
            )
            if not isnan(y):
                record[t].loglike = order_loglike(y, rate)
            if y > 0:
                record[t].loglike += size_loglike(seen, m.states.size, w.dispersion, is_whole)
        if seen == 0 and m.mortality:
            m.silence += min(-record[t].loglike, MOST_TELLING)
            quiet = exp(record[t].loglike)
            record[t].loglike = log(dead + (1 - dead) * (quiet + m.mortality * (1 - quiet)))
            if dead_chance(m) > 0.5:  # should it come back, it will be as it was
                seen, noise = NAN, 0
        elif seen > 0 and m.mortality:
            m.silence, record[t].loglike = 0, record[t].loglike + log(max(1 - dead, REVIVAL))
        if isnan(seen):
            noise *= (w.alpha / max(factor, m.least)) ** 2 if factor else 0
            m.doubts = spread_further(w, m.doubts, noise, rate * (family != COUNTS))
        else:
            m.doubts = Doubts(0, 0, 0, 0)
        m.states = advance(family, w, m.states, seen, factor, m.least)
    return m


cdef inline double tamed(
    int family, Weights w, States s, double rate, double order
) noexcept nogil:
    """In a member, an order out of all proportion counts as a large one."""
    cdef double deviation = sqrt(rate * (1 + w.dispersion) + 1)
    if family == COUNTS:
        return floor(rate + LARGE * deviation) if order > rate + FREAK * deviation else order
    cdef double large = s.size * exp(0.5 * LARGE * w.dispersion)
    return floor(large + 1) if 0 < FREAK * large < order else order


cdef inline double dead_chance(Moment m) noexcept nogil:
    if not (m.mortality and m.silence):
        return 0
    return 1 - 1 / (1 + m.mortality * expm1(min(m.silence, 100)))


cdef inline Doubts spread_further(
    Weights w, Doubts d, double noise, double orders
) noexcept nogil:
    cdef double r = w.reversion, f = w.following
    return Doubts(
        (1 - r) * (1 - r) * d.level + 2 * r * (1 - r) * d.both + r * r * d.mean + noise,
        (1 - r) * f * d.level + ((1 - r) * (1 - f) + r * f) * d.both + r * (1 - f) * d.mean,
        f * f * d.level + 2 * f * (1 - f) * d.both + (1 - f) * (1 - f) * d.mean,
        d.size + (orders * size_variance(w.size_weight, w.dispersion) if orders else 0),
    )


cdef class Paths:
    """So many paths from a moment, which `draw` continues some periods at a time."""

    cdef Moment moment
    cdef int family
    cdef bint is_whole
    cdef mt19937_64 bits
    cdef uniform_real_distribution[double] uniform
    cdef normal_distribution[double] normal
    cdef double[:, ::1] states

    def __cinit__(
        self, int family, bint is_whole, moment,
        Py_ssize_t repetitions, uint64_t seed,
    ):
        self.moment, self.family, self.is_whole = read(moment), family, is_whole
        self.bits, self.states = mt19937_64(seed), np.empty((repetitions, 3))
        cdef States s = self.moment.states
        cdef double doubt = self.moment.doubts.level / (s.level * s.level or 1), scale = 1
        cdef double shared = self.moment.doubts.both / (self.moment.doubts.level or 1)
        cdef double spread = sqrt(log1p(self.moment.doubts.size))
        cdef Py_ssize_t path
        for path in range(repetitions):
            if doubt > 1e-12 and family < CROSTON:
                scale = self.gamma(1 / doubt, doubt)
            self.states[path, 0] = s.level * scale
            self.states[path, 1] = max(s.mean + shared * s.level * (scale - 1), 0)
            self.states[path, 2] = s.size
            if spread:
                self.states[path, 2] *= exp(spread * (self.normal(self.bits) - 0.5 * spread))
            if self.uniform(self.bits) < dead_chance(self.moment):
                self.states[path, 0] = self.states[path, 1] = 0

    def draw(self, const double[:, :] factors not None):
        """Return the next periods; the paths take the columns of `factors` in turn."""
        if not factors.shape[1]:
            raise ValueError("factors has no columns")
        values = np.empty((factors.shape[0], self.states.shape[0]))
        cdef double[:, ::1] out = values
        cdef Weights w = self.moment.weights
        cdef States* s
        cdef double factor, y
        cdef Py_ssize_t t, path
        with nogil:
            for t in range(out.shape[0]):
                for path in range(out.shape[1]):
                    s = <States*>&self.states[path, 0]
                    factor = factors[t, path % factors.shape[1]]
                    y = self.demand(rate_of(self.family, w, s[0], factor), s.size)
                    out[t, path], y = y, y if factor else NAN  # closed
                    s[0] = advance(self.family, w, s[0], y, factor, self.moment.least)
        return values

    cdef double demand(self, double rate, double size) noexcept nogil:
        cdef double dispersion = self.moment.weights.dispersion
        cdef poisson_distribution[uint64_t] poisson
        if not rate > 1e-300:
            return 0
        if self.family == COUNTS:
            if rate < 1e9 * dispersion:
                rate = self.gamma(rate / dispersion, dispersion)
            if not 1e-300 < rate < 1e15:
                return floor(rate)
            poisson = poisson_distribution[uint64_t](rate)
            return poisson(self.bits)
        if not (size > 0 and self.uniform(self.bits) < rate):
            return 0
        size = exp(log_median(size, dispersion) + dispersion * self.normal(self.bits))
        return max(floor(size + 0.5), 1) if self.is_whole else size

    cdef double gamma(self, double shape, double scale) noexcept nogil:
        cdef gamma_distribution[double] gamma = gamma_distribution[double](shape, scale)
        return gamma(self.bits)


def cell_loglike(
    const double[::1] y not None,
    const double[::1] means not None,
    const double[::1] deviations not None,
    bint in_logs,
    bint is_whole,
):
    """Return the log-likelihood of normal predictions, on the terms of a demand model.

    All below 0 counts as 0, and whole numbers as rounded.
    """
    cdef double total = 0, deviation, low, high, half = 0.5 * is_whole
    cdef Py_ssize_t t
    if not y.shape[0] == means.shape[0] == deviations.shape[0]:
        raise ValueError("the predictions do not match y")
    for t in range(y.shape[0]):
        if isnan(y[t]):
            continue
        low, high = y[t] - half, max(y[t], 0) + half
        if in_logs:
            low, high = log(low), log(high)
        deviation = max(deviations[t], 1e-100)
        low, high = (low - means[t]) / deviation, (high - means[t]) / deviation
        if y[t] <= 0 or is_whole:
            total += cell(low if y[t] > 0 else -1e200, high)
        else:
            deviation *= y[t] if in_logs else 1
            total -= 0.5 * low * low + log(2.5066282746310002 * deviation)
    return total


def squared_errors(const double[::1] y not None, const double[:] means not None):
    """Return their sum over the observed periods. A return counts as no demand."""
    cdef double total = 0
    cdef Py_ssize_t t
    if y.shape[0] != means.shape[0]:
        raise ValueError("means does not match y")
    for t in range(y.shape[0]):
        if not isnan(y[t]):
            total += (max(y[t], 0) - means[t]) * (max(y[t], 0) - means[t])
    return total
