"""The fit of a demand model, with or without priors."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, isnan, log, log1p
from libcpp.vector cimport vector

from ...._core.forecast.discrete cimport Mass, count_mass
from ...._core.optimizer.quasi_newton cimport Minimization, Point
from ...._core.runtime.arrays cimport copied, data_of, new_table, values_of
from ...._core.runtime.halt cimport is_halted
from ...._core.runtime.queue cimport Queue, queue_of
from ...._core.runtime.tasks cimport Task
from .step cimport (
    ALPHA,
    COUNTS,
    CROSTON,
    DISPERSION,
    FOLLOWING,
    HEAD,
    LEVEL,
    MEAN,
    REVERSION,
    SIZE,
    SIZE_WEIGHT,
    Doubts,
    Entry,
    Moment,
    Slots,
    States,
    Weights,
    advance,
    dispersion_at,
    order_loglike,
    rate_of,
    restraint,
    size_loglike,
    slot,
    slots_of,
    surprise,
)

cdef double LEAST_FACTOR = 0.02  # of the mean one
cdef double STEP = 1e-5, SLIGHT = 1e-3
cdef int ROUNDS = 3  # in which precisions are learned


def least_factor(const double[::1] factors not None):
    """Return the `least` of `surprise`, for the factors of a sample."""
    cdef double total = 0
    cdef Py_ssize_t t
    for t in range(factors.shape[0]):
        total += factors[t]
    return LEAST_FACTOR * total / factors.shape[0]


@cython.final
@cython.no_gc
cdef class DemandFit(Minimization):
    """`solve` fills in the attributes.

    Parameters
    ----------
    family : int
    is_whole : bool
    y : ndarray
    slots : ndarray, shape (periods, seasons)
        The factor in use, as counted from the first.
    x : ndarray, shape (periods, regressors)
        Of about unit size.
    entries : ndarray
        A row for each value of theta.
    tolerance, steps
        As for `Problem`.
    discount : float
        What a period's term of the likelihood counts, against the next one's.
    has_trend : bool
        Whether the entries of the reversion and the following stand for the trend's weight,
        as a share of alpha, and for 1 less its damping. That of the long-run mean then
        stands for the first trend.

    Attributes
    ----------
    theta, information : ndarray
    kept : ndarray
        The share of each value that its prior leaves to the data.
    loss, least : float
    shrunk_df : float
        How many of the factors and coefficients it has used, in effect.
    """

    cdef tuple arrays  # those of the pointers; memoryviews are slow to make
    cdef const double* y
    cdef const double* x
    cdef Slots slots
    cdef Py_ssize_t length, regressors
    cdef Py_ssize_t first  # period that the discount leaves any weight
    cdef vector[Entry] entries
    cdef vector[int] searched
    cdef vector[double] values, exponentials, factors, by_mean, by_spread, slopes, bends
    cdef vector[States] path
    cdef int family, first_coef, steps
    cdef bint is_whole, has_trend
    cdef bint has_share  # whether the reversion is searched as one of what alpha leaves
    cdef double tolerance, discount, by_dispersion, sizes_loglike
    cdef readonly double loss, least, shrunk_df

    def __cinit__(
        self, int family, bint is_whole, y, slots, x, entries, double tolerance, int steps,
        double discount=1, bint has_trend=False,
    ):
        cdef Py_ssize_t count = len(entries)
        cdef const Entry* first = <const Entry*>values_of(
            entries, count * sizeof(Entry) // sizeof(double)
        )
        self.arrays, self.length, self.regressors = (y, slots, x), len(y), x.shape[1]
        self.first_coef = count - self.regressors
        if self.first_coef < HEAD:
            raise ValueError("entries does not match x")
        self.y = values_of(y, self.length)
        self.x = values_of(x, self.length * self.regressors)
        self.slots = slots_of(slots, self.length, self.first_coef - HEAD)
        self.family, self.is_whole, self.has_trend = family, is_whole, has_trend
        self.tolerance, self.steps, self.discount = tolerance, steps, discount
        if discount < 1:
            self.first = self.length - int(min(log(SLIGHT) / log(discount), self.length))
        self.entries.assign(first, first + count)

    @property
    def theta(self):
        return copied(self.values.data(), self.values.size())

    @property
    def information(self):
        return copied(self.bends.data(), self.bends.size())

    @property
    def kept(self):
        priors = [entry.precision for entry in self.entries]
        return self.information / (self.information + priors + 1e-300)

    cdef void begin(self) noexcept nogil:
        """The start and the box; here, since many threads can do so at once."""
        cdef size_t i
        self.values.clear()
        self.searched.clear()
        self.lower.clear()
        self.upper.clear()
        for i in range(self.entries.size()):
            self.values.push_back(self.entries[i].start)
            if self.entries[i].lower < self.entries[i].upper:
                self.searched.push_back(i)
                self.lower.push_back(coordinate(i, self.entries[i].lower))
                self.upper.push_back(coordinate(i, self.entries[i].upper))
        self.has_share = self.searched.size() > 1 and self.searched[1] == REVERSION
        if self.has_share:
            self.values[REVERSION] /= max(1 - self.values[ALPHA], 1e-9)

    cdef bint run(self) noexcept nogil:
        cdef Point point
        cdef size_t i
        self.begin()
        self.factors.resize(self.length)
        self.by_mean.resize(self.length)
        self.by_spread.resize(self.length)
        self.path.resize(self.length)
        for i in range(self.searched.size()):
            point.push_back(coordinate(self.searched[i], self.values[self.searched[i]]))
            point[i] = min(max(point[i], self.lower[i]), self.upper[i])
        for turn in range(ROUNDS):
            self.descend(point, self.tolerance, self.steps)
            self.loss = self.loss_at(point.data())
            self.go_back()
            if not self.learn_precisions(turn < ROUNDS - 1):
                break
        self.release()
        return not is_halted()

    cdef void release(self) noexcept nogil:
        """Free the work space now, while other threads can go on."""
        cdef vector[double] factors, by_mean, by_spread, exponentials, slopes, lower, upper
        cdef vector[States] path
        self.factors.swap(factors)
        self.by_mean.swap(by_mean)
        self.by_spread.swap(by_spread)
        self.exponentials.swap(exponentials)
        self.slopes.swap(slopes)
        self.lower.swap(lower)
        self.upper.swap(upper)
        self.path.swap(path)

    cdef bint learn_precisions(self, bint revises) noexcept nogil:
        """By MacKay's rule. Return whether any has changed much."""
        cdef size_t first = HEAD, stop, i
        cdef double used, squares, precision
        cdef bint has_changed = False
        self.shrunk_df = 0
        while first < self.entries.size():
            stop, used, squares = first, 0, 1e-300
            while stop < self.entries.size() and (
                self.entries[stop].group == self.entries[first].group
            ):
                precision = self.bends[stop] + self.entries[stop].precision
                used += self.bends[stop] / (precision or 1)
                squares += (self.values[stop] - self.entries[stop].centre) ** 2
                stop += 1
            self.shrunk_df += used
            precision = self.entries[first].precision
            if revises and self.entries[first].group > 0 and used > 0.1:
                if used < 0.95 * (stop - first):  # else the data have decided anyway
                    has_changed |= not 0.5 < used / squares / precision < 2
                for i in range(first, stop):
                    self.entries[i].precision = min(max(used / squares, 0.1), 1e6)
            first = stop
        return has_changed

    cdef double loss_at(self, const double* point) noexcept nogil:
        cdef double penalty = 0, apart, value
        cdef Entry* entry
        cdef size_t i
        self.evaluations += 1
        for i in range(self.searched.size()):
            entry = &self.entries[self.searched[i]]
            value = exp(point[i]) if self.searched[i] < HEAD else point[i]
            self.values[self.searched[i]] = value
            apart = point[i] - entry.centre
            penalty += 0.5 * entry.precision * apart * apart
        if self.has_share:
            self.values[REVERSION] *= 1 - self.values[ALPHA]
        if self.has_trend and self.entries[MEAN].start:
            self.values[FOLLOWING] += self.values[REVERSION]
            self.values[REVERSION] *= -1
            value = self.usual_trend() * (log(self.values[MEAN]) - self.entries[MEAN].centre)
            self.values[MEAN] = self.values[LEVEL] + value / self.values[REVERSION]
        self.set_factors()
        self.sizes_loglike = self.of_sizes()
        penalty -= self.go_forward() + self.sizes_loglike
        return INFINITY if isnan(penalty) else penalty

    cdef inline double usual_trend(self) noexcept nogil:
        """It takes a series from 0 to twice its mean."""
        return 2 * self.entries[MEAN].start / self.length

    cdef inline double regressor(self, Py_ssize_t t, Py_ssize_t i) noexcept nogil:
        return self.x[t * self.regressors + i]

    cdef void set_factors(self) noexcept nogil:
        cdef Py_ssize_t t, i
        cdef double factor, effect, total = 0
        self.exponentials.clear()
        for i in range(HEAD, self.first_coef):
            self.exponentials.push_back(exp(self.values[i]))
        for t in range(self.length):
            factor, effect = 1, 0
            for i in range(self.slots.seasons):
                factor *= self.exponentials[slot(self.slots, t, i)]
            for i in range(self.regressors):
                effect += self.values[self.first_coef + i] * self.regressor(t, i)
            self.factors[t] = factor = factor * exp(effect) if effect else factor
            total += factor
        self.least = LEAST_FACTOR * total / self.length

    cdef double go_forward(self) noexcept nogil:
        """Return the log-likelihood of the counts or of the orders' coming."""
        cdef Weights w = (<Weights*>self.values.data())[0]
        cdef States s = (<States*>&self.values[LEVEL])[0]
        cdef double total = 0, dispersion = w.dispersion, log_spread = log1p(dispersion)
        cdef double rate, y, weight = self.discount ** (self.length - self.first)
        cdef Mass mass
        cdef Py_ssize_t t
        self.by_dispersion = 0
        for t in range(self.length):
            y, rate, self.path[t] = self.y[t], rate_of(self.family, w, s, self.factors[t]), s
            weight /= self.discount if t >= self.first else 1
            if isnan(y) or t < self.first:
                self.by_mean[t] = 0
            elif self.family == COUNTS:
                if w.size_weight:
                    dispersion = dispersion_at(COUNTS, w, self.factors[t])
                    log_spread = log1p(dispersion)
                mass = count_mass(y, rate, dispersion, log_spread)
                self.by_spread[t] = weight * mass.by_log_dispersion
                total, self.by_mean[t] = total + weight * mass.loglike, weight * mass.by_mean
                self.by_dispersion += self.by_spread[t]
            else:
                total += weight * order_loglike(y, rate)
                self.by_mean[t] = weight / (rate - (y == 0)) if 1e-10 < rate < 1 else 0
            s = advance(self.family, w, s, y, self.factors[t], self.least)
        return total

    cdef double of_sizes(self) noexcept nogil:
        cdef double total = 0, size = self.values[SIZE]
        cdef Py_ssize_t t
        for t in range(0 if self.family == COUNTS else self.length):
            if self.y[t] > 0:
                total += size_loglike(self.y[t], size, self.values[DISPERSION], self.is_whole)
                size += self.values[SIZE_WEIGHT] * (self.y[t] - size)
        return total

    cdef void go_back(self) noexcept nogil:
        """Set the slopes of what `go_forward` returned, and rough curvatures."""
        cdef Weights w = (<Weights*>self.values.data())[0]
        cdef double by_level = 0, by_mean = 0, factor, by_effect, told, gain, x, y, sold = 0
        cdef double weight = 1, kept, pull
        cdef States s
        cdef Py_ssize_t t, i, at
        self.slopes.assign(self.values.size(), 0)
        self.bends.assign(self.values.size(), 0)
        for t in range(self.length - 1, -1, -1):
            s, y, factor, gain = self.path[t], self.y[t], self.factors[t], 0
            kept = restraint(w, s)
            self.slopes[REVERSION] += by_level * (s.mean - s.level) * kept * kept
            self.slopes[FOLLOWING] += by_mean * (s.level - s.mean)
            if not isnan(y):
                told = surprise(self.family, s, y, factor, self.least)
                gain = w.alpha * factor / max(factor, self.least)
                self.slopes[ALPHA] += by_level * told
                by_effect = self.by_mean[t] * s.level * factor - by_level * (
                    gain * s.level + (w.alpha * told if factor > self.least else 0)
                )
                told = s.level * factor / (1 + w.dispersion * (self.family == COUNTS))
                sold, told = sold + weight * min(told, 1), weight * told
                if self.family == COUNTS and w.size_weight:
                    by_effect += self.by_spread[t] * w.size_weight
                    self.slopes[SIZE_WEIGHT] += self.by_spread[t] * log(factor)
                for i in range(self.slots.seasons):
                    at = HEAD + slot(self.slots, t, i)
                    self.slopes[at] += by_effect
                    self.bends[at] += told
                for i in range(self.regressors):
                    x = self.regressor(t, i)
                    self.slopes[self.first_coef + i] += by_effect * x
                    self.bends[self.first_coef + i] += told * x * x
            weight *= self.discount * (t > self.first)
            pull = w.reversion * kept * kept
            by_level, by_mean = (
                self.by_mean[t] * factor + by_level * (1 - pull - (1 - kept) ** 2 / 10 - gain)
                + by_mean * w.following,
                by_level * pull + by_mean * (1 - w.following),
            )
        self.slopes[LEVEL], self.slopes[MEAN] = by_level, by_mean
        if w.reversion < 0:
            s = self.path[0]
            self.slopes[LEVEL] += by_mean
            self.slopes[REVERSION] += by_mean * (s.level - s.mean) / w.reversion
            self.slopes[REVERSION] -= self.slopes[FOLLOWING]
            self.slopes[FOLLOWING] *= 1 + w.reversion / w.following
        if self.has_share:
            gain = w.reversion / max(1 - w.alpha, 1e-9)
            self.slopes[ALPHA] -= self.slopes[REVERSION] * gain
        for i in range(HEAD):
            self.slopes[i] *= self.values[i]
            self.bends[i] = 2 if i >= DISPERSION else 0.5 + 0.3 * sold * fabs(self.values[i])
        if w.reversion < 0:
            self.slopes[MEAN] = by_mean * self.usual_trend() / w.reversion
        self.slopes[DISPERSION], self.bends[DISPERSION] = self.by_dispersion, 0.5 + 0.2 * sold

    cdef void differentiate(
        self, Point& point, double loss, Point& slopes, Point& bends
    ) noexcept nogil:
        """`point` is that of the last loss. Sizes are few, and taken by differences."""
        if self.family >= CROSTON:
            Minimization.differentiate(self, point, loss, slopes, bends)
            return
        cdef double middle = self.sizes_loglike, value, above, below
        cdef size_t i
        cdef int at
        self.go_back()
        slopes.resize(point.size())
        bends.resize(point.size())
        for i in range(point.size()):
            at = self.searched[i]
            if self.family != COUNTS and at in (DISPERSION, SIZE_WEIGHT, SIZE):
                value, self.values[at] = self.values[at], exp(point[i] + STEP)
                above, self.values[at] = self.of_sizes(), exp(point[i] - STEP)
                below, self.values[at] = self.of_sizes(), value
                self.slopes[at] = (above - below) / (2 * STEP)
                self.bends[at] = max(fabs(2 * middle - above - below) / (STEP * STEP), 0.5)
            value = self.entries[at].precision
            slopes[i] = value * (point[i] - self.entries[at].centre) - self.slopes[at]
            bends[i] = value + self.bends[at]


@cython.final
@cython.no_gc
cdef class Outcomes(Task):
    """The tables that a `DemandFilter` takes, of `fits` that precede it in a `solve`.

    `units` has a row for each of them, by which its regressors were divided. `seasons` has
    how each one's moment goes on.
    """

    cdef tuple kept
    cdef Queue fits
    cdef const double* units
    cdef double* theta
    cdef double* moment
    cdef size_t width  # of a moment
    cdef double mortality
    cdef readonly object thetas, moments

    def __cinit__(self, tuple fits not None, units, double mortality, seasons):
        if not fits:
            raise ValueError("there are no fits")
        self.kept, self.mortality = (fits, units), mortality
        self.fits = queue_of(fits, DemandFit)
        cdef DemandFit fit, first = fits[0]
        for fit in fits:
            if (fit.first_coef, fit.regressors) != (first.first_coef, first.regressors):
                raise ValueError("the fits differ in their form")
        if first.regressors:
            self.units = values_of(units, len(fits) * first.regressors)
        self.thetas = new_table(len(fits), first.entries.size())
        self.width = sizeof(Moment) // sizeof(double) + seasons.shape[1]
        self.moments = new_table(len(fits), self.width)
        self.moments[:, sizeof(Moment) // sizeof(double) :] = seasons
        self.theta, self.moment = data_of(self.thetas), data_of(self.moments)

    cdef bint run(self) noexcept nogil:
        cdef size_t row
        for row in range(self.fits.size()):
            self.take(row, <DemandFit>self.fits[row])
        return True

    cdef void take(self, size_t row, DemandFit fit) noexcept nogil:
        cdef double* theta = self.theta + row * fit.entries.size()
        cdef size_t i
        for i in range(fit.values.size()):
            theta[i] = fit.values[i]
        for i in range(<size_t>fit.regressors):
            theta[fit.first_coef + i] /= self.units[row * fit.regressors + i]
        (<Moment*>(self.moment + row * self.width))[0] = Moment(
            (<Weights*>theta)[0], (<States*>(theta + LEVEL))[0], Doubts(0, 0, 0, 0),
            self.mortality, 0, fit.least,
        )


cdef inline double coordinate(Py_ssize_t entry, double value) noexcept nogil:
    return log(value) if entry < HEAD else value
