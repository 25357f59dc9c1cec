"""Demand over a stretch of time: its distribution in each period, and paths of it."""

import numpy as np

cimport cython
from libc.math cimport NAN, exp, expm1, floor, isnan, log, log1p, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.random cimport (
    gamma_distribution,
    mt19937_64,
    normal_distribution,
    poisson_distribution,
    uniform_real_distribution,
)
from libcpp.vector cimport vector

from ...._core.forecast.discrete cimport count_mass, log_gamma
from ...._core.forecast.marginal cimport (
    COUNT,
    ORDER,
    SCALED_COUNT,
    WHOLE_ORDER,
    Marginal,
)
from ...._core.forecast.student cimport MOST_DOF
from ...._core.runtime.arrays cimport (
    Cells,
    cells_of,
    data_of,
    new_records,
    new_table,
    new_vector,
    values_of,
)
from ...._core.runtime.tasks cimport Task
from .step cimport (
    COUNTS,
    CROSTON,
    HEAD,
    SIZE,
    Doubts,
    Moment,
    Slots,
    States,
    Weights,
    advance,
    dispersion_at,
    log_median,
    order_loglike,
    rate_of,
    restraint,
    size_loglike,
    size_variance,
    slot,
    slots_of,
)

cdef struct Record:  # of one period
    double mean
    double loglike
    States before

cdef struct Course:  # some periods of one series, under its model
    int family
    bint is_whole, scores
    Py_ssize_t length, regressors, first_coef
    const double* theta
    const double* y
    const double* z
    const double* offsets
    Slots slots
    double lower, upper

NEGLIGIBLE = 0.05  # units, below which a quantity that is not whole counts as none
cdef double LEAST_SALE = NEGLIGIBLE
cdef double MOST_TELLING = 1  # zero, in log-probability: zeros come in runs
cdef double LARGE = 4, FREAK = 12  # deviations; for sizes, FREAK is a multiple
cdef double REVIVAL = 0.02  # the chance that an item was only out of stock
cdef Py_ssize_t MOMENT_SIZE = sizeof(Moment) // sizeof(double)


cdef Moment read(moment) except *:
    return (<const Moment*>values_of(moment, max(len(moment), MOMENT_SIZE)))[0]


@cython.final
@cython.no_gc
cdef class DemandFilter(Task):
    """What models make of some periods of their series, once `solve` or `now` has run it.

    Parameters
    ----------
    families : list of int
        As for `DemandFit`.
    thetas, moments : ndarray
        A row for each series. They are read only when it runs. A moment may go on with the
        first season's smoothing weight, and with what multiplies each of its factors.
    courses : list of tuple
        For each, a frame and y; a return counts as no demand. The frame has whether the
        values are whole, the slots, the centred regressors or None, and what is added to the
        logarithm of each period's factor or None.
    limits : ndarray, optional
        Each row begins with a lower and an upper one. Without them there are no marginals.
    scores : bool
        Whether the log-likelihoods are wanted, which cost more than all else.

    Attributes
    ----------
    records, marginals, factors : ndarray
        A row for each period, series after series. Some steps after an observation, a
        marginal has the family of one step, with the variance that the steps between add.
    ends, totals : ndarray
        For each series the last moment; and the log-likelihood with its observations.
    """

    cdef tuple arrays  # those of the pointers
    cdef vector[Course] courses
    cdef const double* start
    cdef double* end
    cdef Py_ssize_t width  # of a moment
    cdef Record* record
    cdef Marginal* marginal
    cdef double* factor
    cdef double* total
    cdef readonly object records, marginals, factors, ends, totals

    def __cinit__(
        self, list families, thetas, moments, list courses, limits=None, bint scores=True
    ):
        cdef Py_ssize_t count = len(courses), size = thetas.shape[1], periods = 0, i
        cdef const double* theta = values_of(thetas, count * size)
        cdef Cells bounds = Cells(NULL, count, 2)
        cdef const double* pair
        cdef Course* course
        if limits is not None:
            bounds = cells_of(limits, False)
        if len(families) != count or bounds.rows != count or bounds.columns < 2:
            raise ValueError("families or limits does not match the courses")
        self.arrays = thetas, moments, tuple(courses)
        self.courses.resize(count)
        for i in range(count):
            course = &self.courses[i]
            read_course(course, courses[i], size)
            course.family, course.theta = families[i], theta + i * size
            periods, course.scores = periods + course.length, scores
            if bounds.data != NULL:
                pair = <const double*>bounds.data + i * bounds.columns
                course.lower, course.upper = pair[0], pair[1]
        self.records = new_records(periods, sizeof(Record))
        self.factors, self.totals = new_vector(periods), np.zeros((count, 2))
        self.width = max(moments.shape[1], MOMENT_SIZE)
        self.start = values_of(moments, count * self.width)
        self.ends = new_table(count, self.width)
        self.record, self.factor = <Record*>data_of(self.records), data_of(self.factors)
        self.end, self.total = data_of(self.ends), data_of(self.totals)
        if limits is not None:
            self.marginals = new_records(periods, sizeof(Marginal))
            self.marginal = <Marginal*>data_of(self.marginals)

    def now(self):
        self.run()
        return self

    cdef bint run(self) noexcept nogil:
        cdef Py_ssize_t first = 0, t
        cdef const Course* course
        cdef double* end
        cdef size_t i
        memcpy(self.end, self.start, self.courses.size() * self.width * sizeof(double))
        for i in range(self.courses.size()):
            course, end = &self.courses[i], self.end + i * self.width
            set_factors(course, self.factor + first)
            (<Moment*>end)[0] = follow(
                course, (<Moment*>end)[0], end + MOMENT_SIZE, self.width - MOMENT_SIZE - 1,
                self.factor + first, self.record + first,
                self.marginal + first if self.marginal != NULL else <Marginal*>NULL,
            )
            for t in range(course.length):
                self.total[2 * i] += self.record[first + t].loglike
                self.total[2 * i + 1] += not isnan(course.y[t])
            first += course.length
        return True


cdef int read_course(Course* course, tuple given, Py_ssize_t size) except -1:
    (course.is_whole, slots, z, offsets), y = given
    course.length, course.regressors = len(y), 0 if z is None else z.shape[1]
    course.first_coef, course.y = size - course.regressors, values_of(y, course.length)
    if course.first_coef < HEAD:
        raise ValueError("thetas does not match the regressors")
    course.slots = slots_of(slots, course.length, course.first_coef - HEAD)
    if z is not None:
        course.z = values_of(z, course.length * course.regressors)
    if offsets is not None:
        course.offsets = values_of(offsets, course.length)
    return 0


cdef void set_factors(const Course* course, double* factors) noexcept nogil:
    cdef const double* coefs = course.theta + course.first_coef
    cdef double logarithm
    cdef Py_ssize_t t, i
    for t in range(course.length):
        logarithm = course.offsets[t] if course.offsets != NULL else 0
        for i in range(course.regressors):
            logarithm += coefs[i] * course.z[t * course.regressors + i]
        for i in range(course.slots.seasons):
            logarithm += course.theta[HEAD + slot(course.slots, t, i)]
        factors[t] = exp(min(logarithm, 100))


cdef Moment follow(
    const Course* course, Moment m, double* season, Py_ssize_t phases, double* factors,
    Record* record, Marginal* marginals,
) noexcept nogil:
    cdef int family = course.family
    cdef bint is_whole = course.is_whole
    cdef double lower = course.lower, upper = course.upper
    cdef Marginal marginal
    cdef Py_ssize_t t, phase = 0
    cdef bint is_smoothed = phases > 0 and course.slots.seasons and season[0]
    cdef Weights w = m.weights
    cdef double rate, factor, noise, spread, dead, seen, quiet, y
    cdef double log_spread = log1p(w.dispersion)
    cdef int shape = COUNT if family == COUNTS else WHOLE_ORDER if is_whole else ORDER
    cdef double unit = 1, least = 0, dying = log1p(1 / m.mortality) if m.mortality else 0
    if family == COUNTS and not is_whole:
        shape, unit, least = SCALED_COUNT, course.theta[SIZE], LEAST_SALE
    for t in range(course.length):
        if is_smoothed:
            phase = 1 + slot(course.slots, t, 0) % phases
            factors[t] *= season[phase]
        factor, y = factors[t], course.y[t] / unit
        y = 0 if y < least else y
        rate = rate_of(family, w, m.states, factor)
        if family == COUNTS and w.size_weight:
            w.dispersion = dispersion_at(family, m.weights, factor)
            log_spread = log1p(w.dispersion)
        dead, seen = dead_chance(m), y
        if m.mortality and seen > 0:
            seen = tamed(family, w, m.states, rate, seen)
        record[t] = Record(unit * rate * (1 - dead), 0, m.states)
        if family == COUNTS:
            noise = rate * (1 + w.dispersion)
            spread = w.dispersion + (factor * factor * m.doubts.level / rate if rate else 0)
            marginal = Marginal(shape, MOST_DOF, rate, spread, dead, lower, upper, unit)
            if y == 0 or (course.scores and not isnan(y)):
                record[t].loglike = count_mass(seen, rate, w.dispersion, log_spread).loglike
                record[t].loglike -= log_gamma(seen + 1) if seen else 0
        else:
            noise, record[t].mean = rate * (1 - rate), record[t].mean * m.states.size
            spread = sqrt(w.dispersion * w.dispersion + log1p(m.doubts.size))
            marginal = Marginal(
                shape, MOST_DOF, log_median(m.states.size, spread), spread,
                rate * (1 - dead) if m.states.size else 0, lower, upper, 0,
            )
            if not isnan(y):
                record[t].loglike = order_loglike(y, rate)
            if y > 0 and course.scores:
                record[t].loglike += size_loglike(seen, m.states.size, w.dispersion, is_whole)
        if marginals != NULL:
            marginals[t] = marginal
        if seen == 0 and m.mortality:
            m.silence += min(-record[t].loglike, MOST_TELLING)
            if course.scores:
                quiet = exp(record[t].loglike)
                quiet += m.mortality * (1 - quiet)
                record[t].loglike = log(dead + (1 - dead) * quiet)
            if m.silence > dying:  # should it come back, it will be as it was
                seen, noise = NAN, 0
        elif seen > 0 and m.mortality:
            m.silence = 0
            record[t].loglike += log(max(1 - dead, REVIVAL)) if dead and course.scores else 0
        if isnan(seen):
            noise *= (w.alpha / max(factor, m.least)) ** 2 if factor else 0
            m.doubts = spread_further(
                w, m.doubts, noise, rate * (family != COUNTS), restraint(w, m.states)
            )
        else:
            m.doubts = Doubts(0, 0, 0, 0)
            if is_smoothed:
                y = seen if family == COUNTS else seen > 0
                season[phase] *= 1 + season[0] * (y - rate) / (rate + season[0])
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
    Weights w, Doubts d, double noise, double orders, double kept
) noexcept nogil:
    cdef double r = w.reversion * kept * kept, f = w.following
    cdef double a = 1 - r - (1 - kept) * (1 - kept) / 10
    return Doubts(
        a * a * d.level + 2 * r * a * d.both + r * r * d.mean + noise,
        a * f * d.level + (a * (1 - f) + r * f) * d.both + r * (1 - f) * d.mean,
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
        self.bits, self.states = mt19937_64(seed), new_table(repetitions, 3)
        cdef States s = self.moment.states
        cdef double doubt = self.moment.doubts.level / (s.level * s.level or 1), scale = 1
        cdef double shared = self.moment.doubts.both / (self.moment.doubts.level or 1)
        cdef double spread = sqrt(log1p(self.moment.doubts.size))
        cdef Py_ssize_t path
        for path in range(repetitions):
            if doubt > 1e-12 and family < CROSTON:
                scale = self.gamma(1 / doubt, doubt)
            self.states[path, 0] = s.level * scale
            self.states[path, 1] = s.mean + shared * s.level * (scale - 1)
            if self.moment.weights.reversion >= 0:
                self.states[path, 1] = max(self.states[path, 1], 0)
            self.states[path, 2] = s.size
            if spread:
                self.states[path, 2] *= exp(spread * (self.normal(self.bits) - 0.5 * spread))
            if self.uniform(self.bits) < dead_chance(self.moment):
                self.states[path, 0] = self.states[path, 1] = 0

    def draw(self, const double[:, :] factors not None):
        """Return the next periods; the paths take the columns of `factors` in turn."""
        if not factors.shape[1]:
            raise ValueError("factors has no columns")
        values = new_table(factors.shape[0], self.states.shape[0])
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
                    y = self.demand(s[0], factor)
                    out[t, path], y = y, y if factor else NAN  # closed
                    s[0] = advance(self.family, w, s[0], y, factor, self.moment.least)
        return values

    cdef double demand(self, States s, double factor) noexcept nogil:
        cdef double rate = rate_of(self.family, self.moment.weights, s, factor), size = s.size
        cdef double dispersion = dispersion_at(self.family, self.moment.weights, factor)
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
