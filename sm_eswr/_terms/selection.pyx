"""Which of many candidate events a series has, and their effects.

An event has occurrences, each a run of periods. The mean residual of each is the effect and
an error from Student's t, so no single one proves much. Events are taken greedily by their
posterior odds, and fitted in turn to what the others leave. A period that has other effects
tells less of one more, since those vary too.
"""

import numpy as np

from libc.math cimport INFINITY, exp, hypot, log1p
from libcpp.algorithm cimport nth_element
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from .._core.runtime.turns import Aside

cdef double LEAST_ODDS = -1  # in logarithms, of an event that is kept
cdef double SPREADS_WORTH = 2  # of `variation`, in occurrences
cdef int SWEEPS = 3  # more would fit overlapping events to each other's noise
cdef int ALL_TYPES = 3
cdef double DEEPER = 2  # log odds against keeping to one type, for what adds to an effect

cdef struct Occurrence:
    double mean, precision
    double share  # of it that lies within the data, and so of its evidence that counts

cdef struct Fit:
    double effect
    double variance  # of that estimate
    double spread  # the variance of the effect between occurrences
    double odds  # in logarithms


cdef class Selection:
    """`residuals` lose the effects of the events that are taken.

    Parameters
    ----------
    residuals, precisions : ndarray
        For each period; a missing one has the precision 0.
    modes : ndarray
        For each period, where most residuals like it lie. A run's mean is less skewed.
    inflations : ndarray
        By length, what the variance of a run's mean is over that of independent errors.
    rows, edges, lengths : ndarray
        The first period of each occurrence; and for each candidate, where in those its own
        begin and end, and their length. An occurrence ends where the next begins.
    types, wanted : ndarray
        Bits for each period, and for each candidate: it acts where they share one.
    variation : float
        By what share an effect differs between its occurrences.
    contrast : float
        Between the types. An effect that is far larger is unlikely to keep to one of them.
    dof : float
        Of the errors.
    """

    cdef double[::1] residuals
    cdef const double[::1] precisions, modes, inflations
    cdef const Py_ssize_t[::1] rows, lengths, types, wanted
    cdef const Py_ssize_t[:, ::1] edges
    cdef double variation, contrast, dof
    cdef vector[Occurrence] seen
    cdef double beneath  # the sum of the others' effects on those
    cdef vector[double] means, sums
    cdef vector[Py_ssize_t] taken
    cdef vector[Fit] fits  # for each candidate

    def __cinit__(
        self, residuals, precisions, modes, inflations, rows, edges, lengths, types, wanted,
        variation, contrast, dof,
    ):
        self.residuals, self.precisions, self.inflations = residuals, precisions, inflations
        self.rows, self.edges, self.lengths, self.modes = rows, edges, lengths, modes
        self.types, self.wanted = types, wanted
        self.variation, self.contrast, self.dof = variation, contrast, dof
        if not (
            len(residuals) == len(precisions) == len(modes) == len(types)
            and edges.shape == (len(lengths), 2) == (len(wanted), 2)
        ):
            raise ValueError("the arrays do not match")
        if edges.min() < 0 or edges.max() > len(rows) or lengths.max() >= len(inflations):
            raise ValueError("a candidate lies outside the arrays")
        self.fits.resize(len(lengths), Fit(0, 0, 0, -INFINITY))
        self.sums.resize(len(residuals))

    def search(self, const double[::1] priors, const double[::1] ceilings):
        """Return the events taken, and a row of each one's `Fit`.

        For each candidate, `priors` are its log odds, and `ceilings` the most evidence
        that its best occurrence can give: an outlier would explain that one as well.
        """
        cdef priority_queue[pair[double, Py_ssize_t]] queue
        cdef Py_ssize_t c
        cdef Fit fit
        if not priors.shape[0] == ceilings.shape[0] == self.lengths.shape[0]:
            raise ValueError("the arrays do not match")
        with Aside(), nogil:
            for c in range(priors.shape[0]):
                if not self.fits[c].effect:
                    fit = self.fitted(c, priors[c], ceilings[c])
                    if fit.odds > LEAST_ODDS:
                        queue.push(pair[double, Py_ssize_t](fit.odds, c))
            while not queue.empty():  # what is taken mostly lowers the others' odds
                c = queue.top().second
                queue.pop()
                fit = self.fitted(c, priors[c], ceilings[c])
                if not queue.empty() and fit.odds < queue.top().first:
                    if fit.odds > LEAST_ODDS:
                        queue.push(pair[double, Py_ssize_t](fit.odds, c))
                elif fit.odds > LEAST_ODDS:
                    self.taken.push_back(c)
                    self.hold(c, fit)
            for _ in range(SWEEPS):
                self.sweep(priors, ceilings)
        table = [self.row(c) for c in self.taken]
        return np.array(self.taken, np.intp), np.reshape(table, (-1, 4))

    cdef tuple row(self, Py_ssize_t c):
        cdef Fit fit = self.fits[c]
        return fit.effect, fit.variance, fit.spread, fit.odds

    cdef void sweep(
        self, const double[::1] priors, const double[::1] ceilings
    ) noexcept nogil:
        cdef vector[Py_ssize_t] kept
        cdef Py_ssize_t c
        cdef Fit fit
        for c in self.taken:
            self.hold(c, Fit(0, 0, 0, -INFINITY))
            fit = self.fitted(c, priors[c], ceilings[c])
            if fit.odds > LEAST_ODDS:
                kept.push_back(c)
                self.hold(c, fit)
        self.taken.swap(kept)

    cdef void hold(self, Py_ssize_t c, Fit fit) noexcept nogil:
        cdef double change = fit.effect - self.fits[c].effect
        cdef Py_ssize_t k, t
        for k in range(self.edges[c, 0], self.edges[c, 1]):
            for t in range(max(self.rows[k], 0), self.stop(k, c)):
                if self.types[t] & self.wanted[c]:
                    self.residuals[t] -= change
                    self.sums[t] += change
        self.fits[c] = fit

    cdef inline Py_ssize_t stop(self, Py_ssize_t k, Py_ssize_t c) noexcept nogil:
        cdef Py_ssize_t stop = min(self.rows[k] + self.lengths[c], self.residuals.shape[0])
        return min(stop, self.rows[k + 1]) if k + 1 < self.edges[c, 1] else stop

    cdef void gather(self, Py_ssize_t c) noexcept nogil:
        cdef double total, mass, precision, share = 1.0 / self.lengths[c]
        cdef Py_ssize_t k, t
        self.seen.clear()
        self.beneath = 0
        for k in range(self.edges[c, 0], self.edges[c, 1]):
            total = mass = 0
            for t in range(max(self.rows[k], 0), self.stop(k, c)):
                if self.types[t] & self.wanted[c]:
                    precision = self.precisions[t]
                    if self.sums[t]:
                        precision /= 1 + precision * (self.variation * self.sums[t]) ** 2
                        self.beneath += self.sums[t]
                    total += precision * (self.residuals[t] - share * self.modes[t])
                    mass += precision
            if mass:
                t = self.stop(k, c) - max(self.rows[k], 0)
                precision = mass / self.inflations[self.lengths[c]]
                self.seen.push_back(Occurrence(total / mass, precision, t * share))

    cdef Fit fitted(self, Py_ssize_t c, double prior, double ceiling) noexcept nogil:
        """Its effect is shrunk by the chance that there is none."""
        cdef Occurrence each
        cdef double above = 0, below = 0, square
        self.gather(c)
        for each in self.seen:
            square = each.mean * each.mean * each.precision
            above, below = above + square * (each.mean > 0), below + square * (each.mean < 0)
        # No effect can gain more than the misfit of the occurrences on its side.
        cdef double count = self.seen.size()
        cdef double most = count * self.misfit(max(above, below) / max(count, 1))
        if not count or prior + most < LEAST_ODDS + 1:
            return Fit(0, 0, 0, -INFINITY)
        cdef double effect = self.median(), total, mass, variance, weight
        for _ in range(3):
            total = mass = 0
            for each in self.seen:
                variance = 1 / each.precision + self.leeway(each.mean, effect)
                variance = self.dof * variance + (each.mean - effect) ** 2
                weight = (self.dof + 1) / variance
                total, mass = total + weight * each.mean, mass + weight
            effect = total / mass
        if effect * effect * mass < 1:
            return Fit(0, 0, 0, -INFINITY)
        cdef double gain = 0, best = 0, precision = 0, own, excess
        cdef double spread = SPREADS_WORTH * (self.variation * effect) ** 2
        for each in self.seen:
            excess = self.leeway(each.mean, effect) * each.precision
            own = self.misfit(each.mean**2 * each.precision) - 0.5 * log1p(excess)
            own -= self.misfit((each.mean - effect) ** 2 * each.precision / (1 + excess))
            own *= each.share
            gain, best, precision = gain + own, max(best, own), precision + each.precision
            spread += min((each.mean - effect) ** 2 - 1 / each.precision, effect * effect)
        # The price of an effect whose prior is about as wide as it is large.
        cdef double odds = prior + gain - best + best / hypot(1, best / ceiling)
        odds -= 0.5 * (1 + log1p(effect * effect * mass))
        if self.wanted[c] != ALL_TYPES:
            odds -= log1p((effect / self.contrast) ** 2)
            odds -= DEEPER * (effect * self.beneath > 0)
        cdef double chance = 1 / (1 + exp(-odds))
        chance *= effect * effect / (effect * effect + 1 / mass)
        spread = max(spread, 0) / (count + SPREADS_WORTH)
        variance = spread / count + 1 / precision + (1 - chance) * effect * effect
        return Fit(chance * effect, chance * variance, chance * spread, odds)

    cdef inline double leeway(self, double mean, double effect) noexcept nogil:
        """The variance of an occurrence's effect. One that shows none gets no excuse."""
        return self.variation**2 * min(max(mean * effect, 0), effect * effect)

    cdef double median(self) noexcept nogil:
        cdef Occurrence each
        cdef size_t half = self.seen.size() // 2
        self.means.clear()
        for each in self.seen:
            self.means.push_back(each.mean)
        nth_element(self.means.begin(), self.means.begin() + half, self.means.end())
        cdef double upper = self.means[half]
        if self.seen.size() % 2:
            return upper
        nth_element(self.means.begin(), self.means.begin() + half - 1, self.means.end())
        return 0.5 * (upper + self.means[half - 1])

    cdef inline double misfit(self, double square) noexcept nogil:
        return 0.5 * (self.dof + 1) * log1p(square / self.dof)
