"""The waves' sizes beside a wandering level, averaged over all unknowns by their evidence."""

import numpy as np

cimport cython
from libc.math cimport exp, log, pow, sqrt
from libcpp.vector cimport vector

from ..learning.algebra cimport add_multiple, add_outer, dot
from ..runtime.arrays cimport copied, values_of
from ..runtime.turns import Aside
from .columns cimport fill_waves
from .ridge cimport STRENGTHS, Pivot, Ridge, average, explain, factorize

cdef enum:
    WEIGHTS = 5
    DECAYS = 3
    RIDGES = WEIGHTS * DECAYS

cdef double[WEIGHTS] WEIGHT = [0.03, 0.15, 0.4, 0.7, 0.97]  # of the level
cdef double[DECAYS] DECAY = [0, 1.5, 4]  # powers of the frequency
# The season's variance, as a multiple of the errors'.
cdef double[STRENGTHS] STRENGTH = [*np.geomspace(0.1, 300, 15), 2e3, 2e4, 1e6, 1e10]
cdef double LONG_WORK = 100_000  # products, for which another thread may have the turn


@cython.final
@cython.no_gc
cdef class WaveDesign:
    """All that does not depend on y.

    Parameters
    ----------
    times : ndarray
        Of the bins, which are `width` periods wide.
    basis : ndarray
        Orthonormal rows that span the changes of the time and of the regressors.
    length, width, count
        The season's length, and how many frequencies it has.
    """

    cdef Py_ssize_t changes, rank, size
    cdef vector[double] priors  # the sizes' deviations under each decay
    # For each weight: the diagonal of the root of the changes' covariance, and the basis
    # and the waves with independent errors. The waves lack what the basis explains.
    cdef vector[double] roots, others, waves
    cdef double[WEIGHTS] constants  # of the log-likelihood
    cdef Ridge[RIDGES] ridges
    cdef vector[double] mirrors
    cdef vector[Pivot] pivots

    def __cinit__(self, times, basis, double length, double width, Py_ssize_t count):
        self.changes, self.rank, self.size = len(times) - 1, len(basis), 2 * count
        if not (0 <= self.rank < self.changes and count > 0):
            raise ValueError("there are too few times, or no waves")
        cdef const double* time = values_of(times, self.changes + 1)
        cdef const double* spanned = values_of(basis, self.rank * self.changes)
        self.roots.resize(WEIGHTS * self.changes)
        self.others.reserve(WEIGHTS * self.changes * self.rank)
        for _ in range(WEIGHTS):
            self.others.insert(self.others.end(), spanned, spanned + self.rank * self.changes)
        self.waves.resize(WEIGHTS * self.changes * self.size)
        self.mirrors.resize(RIDGES * self.size * self.size)
        self.pivots.resize(RIDGES * self.size)
        if self.changes * self.size * self.size < LONG_WORK:
            self.prepare(time, length, width)
        else:
            with Aside(), nogil:
                self.prepare(time, length, width)

    cdef void prepare(self, const double* times, double length, double width) noexcept nogil:
        cdef Py_ssize_t count = self.size // 2, cells = self.changes * self.size, t, k, w
        cdef vector[double] columns = vector[double](cells + self.size)
        cdef double total
        for t in range(self.changes + 1):
            fill_waves(times[t], length, count, &columns[t * self.size])
        for w in range(WEIGHTS):
            for k in range(cells):
                self.waves[w * cells + k] = columns[k + self.size] - columns[k]
        for w in range(DECAYS):
            total = 0
            for k in range(count):
                total += pow(k + 1, -DECAY[w])
            for k in range(self.size):
                self.priors.push_back(sqrt(pow(k % count + 1, -DECAY[w]) / total))
        for w in range(WEIGHTS):
            self.constants[w] = -self.find_root(w, times, width)
            self.constants[w] -= self.find_others(w)
            self.purify(w, &self.waves[w * cells], self.size, self.rank)
            self.find_ridges(w)

    cdef double find_root(self, int w, const double* times, double width) noexcept nogil:
        """Return the logarithm of its determinant."""
        cdef double a = WEIGHT[w], beside = 0, variance, logs = 0
        cdef double* root = &self.roots[w * self.changes]
        cdef Py_ssize_t t
        for t in range(self.changes):
            variance = a * a * (times[t + 1] - times[t]) / width + 2 * (1 - a)
            root[t] = sqrt(variance - beside * beside)
            beside, logs = (a - 1) / root[t], logs + log(root[t])
        return logs

    cdef double find_others(self, int w) noexcept nogil:
        """Return the logarithm of the volume that they had before they were orthonormal."""
        cdef double* other
        cdef double norm, logs = 0
        cdef Py_ssize_t k, t
        for k in range(self.rank):
            other = &self.others[(w * self.rank + k) * self.changes]
            self.purify(w, other, 1, k)
            norm = sqrt(dot(other, other, self.changes))
            logs += log(norm)
            for t in range(self.changes):
                other[t] /= norm
        return logs

    cdef inline void purify(
        self, int w, double* table, Py_ssize_t columns, Py_ssize_t others
    ) noexcept nogil:
        """Give rows of changes independent errors, and remove the first `others`."""
        cdef const double* root = &self.roots[w * self.changes]
        cdef const double* other
        cdef vector[double] overlap
        cdef double* row
        cdef Py_ssize_t t, k
        for t in range(self.changes):
            row = table + t * columns
            if t:
                add_multiple(row, (1 - WEIGHT[w]) / root[t - 1], row - columns, columns)
            for k in range(columns):
                row[k] *= 1 / root[t]
        for k in range(others):
            other = &self.others[(w * self.rank + k) * self.changes]
            overlap.assign(columns, 0)
            for t in range(self.changes):
                add_multiple(overlap.data(), other[t], table + t * columns, columns)
            for t in range(self.changes):
                add_multiple(table + t * columns, -other[t], overlap.data(), columns)

    cdef void find_ridges(self, int w) noexcept nogil:
        cdef Py_ssize_t size = self.size, r, i, j
        cdef vector[double] products = vector[double](size * size)
        cdef const double* prior
        cdef Ridge* ridge
        add_outer(&self.waves[w * self.changes * size], self.changes, size, products.data())
        for r in range(w * DECAYS, (w + 1) * DECAYS):
            ridge, prior = &self.ridges[r], &self.priors[r % DECAYS * size]
            ridge.size, ridge.strengths = size, STRENGTH
            ridge.mirrors = &self.mirrors[r * size * size]
            ridge.pivots = &self.pivots[r * size]
            for i in range(size):
                for j in range(size):
                    ridge.mirrors[i * size + j] = prior[i] * prior[j] * products[i * size + j]
            factorize(ridge)

    def shrink(self, const double[:] y not None):
        """Return what `Waves` holds beside its length."""
        if y.shape[0] != self.changes + 1:
            raise ValueError("y does not match the times")
        cdef Py_ssize_t size = self.size, r, k
        cdef vector[double] sizes = vector[double](size), coefs = sizes
        cdef vector[double] halfway = vector[double](RIDGES * size * STRENGTHS)
        cdef double[RIDGES * STRENGTHS] shares
        cdef double[WEIGHTS] plain
        for k in range(WEIGHTS):
            plain[k] = self.weigh(
                k, y, &halfway[k * DECAYS * size * STRENGTHS], shares + k * DECAYS * STRENGTHS
            )
        cdef double loglike = to_shares(shares, RIDGES * STRENGTHS), df = 0
        cdef double evidence = loglike - to_shares(plain, WEIGHTS) - log(DECAYS * STRENGTHS)
        cdef double chance = 1 / (1 + exp(-evidence))
        for r in range(RIDGES):
            average(
                &self.ridges[r], &halfway[r * size * STRENGTHS], shares + r * STRENGTHS,
                coefs.data(),
            )
            df += chance * dot(shares + r * STRENGTHS, self.ridges[r].dfs, STRENGTHS)
            for k in range(size):
                sizes[k] += chance * self.priors[r % DECAYS * size + k] * coefs[k]
        return copied(sizes.data(), size), df, evidence, loglike

    cdef double weigh(self, int w, const double[:] y, double* halfway, double* merits):
        """The log-likelihoods by decay and strength. Return that without a season."""
        cdef Py_ssize_t size = self.size, t, d, k
        cdef vector[double] moves = vector[double](self.changes)
        cdef vector[double] pulls = vector[double](size), own = pulls
        cdef double power = 0.5 * (self.changes - self.rank), left
        cdef const double* waves = &self.waves[w * self.changes * size]
        cdef const Ridge* ridge
        for t in range(self.changes):
            moves[t] = y[t + 1] - y[t]
        self.purify(w, moves.data(), 1, self.rank)
        cdef double total = dot(moves.data(), moves.data(), self.changes) + 1e-300
        for t in range(self.changes):
            add_multiple(pulls.data(), moves[t], waves + t * size, size)
        for d in range(DECAYS):
            ridge = &self.ridges[w * DECAYS + d]
            for k in range(size):
                own[k] = pulls[k] * self.priors[d * size + k]
            explain(ridge, own.data(), halfway + d * size * STRENGTHS, merits)
            for k in range(STRENGTHS):
                left = max(total - merits[k], 1e-12 * total)
                merits[k] = self.constants[w] - power * log(left) - 0.5 * ridge.widenings[k]
            merits += STRENGTHS
        return self.constants[w] - power * log(total)


cdef double to_shares(double* logs, Py_ssize_t size) noexcept:
    """Replace them by their exponentials' shares, and return the logarithm of the sum."""
    cdef double highest = logs[0], total = 0
    cdef Py_ssize_t i
    for i in range(size):
        highest = max(highest, logs[i])
    for i in range(size):
        logs[i] = exp(logs[i] - highest)
        total += logs[i]
    for i in range(size):
        logs[i] /= total
    return highest + log(total)
