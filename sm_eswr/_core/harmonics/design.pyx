"""Harmonics beside a wandering level, averaged over all unknowns by their evidence."""

import numpy as np

cimport cython
from libc.math cimport exp, log, pow, sqrt

from ..learning.algebra cimport add_multiple, add_outer, dot
from .basis cimport basis_of
from .columns cimport fill_harmonics
from .ridge cimport STRENGTHS, average, explain, factorize

cdef double[WEIGHTS] WEIGHT = [0.03, 0.15, 0.4, 0.7, 0.97]  # of the level
cdef double[DECAYS] DECAY = [0, 1.5, 4]  # powers of the frequency
# The season's variance, as a multiple of the errors'.
cdef double[STRENGTHS] STRENGTH = [*np.geomspace(0.1, 300, 15), 2e3, 2e4, 1e6, 1e10]


@cython.final
@cython.no_gc
cdef class HarmonicDesign:
    """All that does not depend on y. It can be laid out anew for other bins."""

    cdef bint suits(self, Bins* bins, Season season) noexcept nogil:
        return self.length == season.length and self.times == bins.times and self.z == bins.z

    cdef void lay_out(self, Bins* bins, Season season) noexcept nogil:
        self.length, self.times, self.z = season.length, bins.times, bins.z
        self.changes, self.size = bins.times.size() - 1, 2 * season.count
        cdef Values basis = self.basis()
        self.rank = basis.size() // self.changes
        self.priors.clear()
        self.others.clear()
        for _ in range(WEIGHTS):
            self.others.insert(self.others.end(), basis.begin(), basis.end())
        self.roots.resize(WEIGHTS * self.changes)
        self.harmonics.resize(WEIGHTS * self.changes * self.size)
        self.mirrors.resize(RIDGES * self.size * self.size)
        self.pivots.resize(RIDGES * self.size)
        self.harmonics.shrink_to_fit()  # they may have served a far longer series
        self.others.shrink_to_fit()
        self.prepare(season.width)

    cdef Values basis(self) noexcept nogil:
        """Of the changes of the time and the regressors; the harmonics take most."""
        cdef Py_ssize_t regressors = self.z.size() // self.times.size(), t, j
        cdef Values rows
        for t in range(self.changes):
            rows.push_back(self.times[t + 1] - self.times[t])
        for j in range(regressors):
            for t in range(self.changes):
                rows.push_back(self.z[(t + 1) * regressors + j] - self.z[t * regressors + j])
        return basis_of(rows, self.changes, self.changes // 3)

    cdef void prepare(self, double width) noexcept nogil:
        cdef Py_ssize_t count = self.size // 2, cells = self.changes * self.size, t, k, w
        cdef Values columns = Values(cells + self.size)
        cdef double total
        for t in range(self.changes + 1):
            fill_harmonics(self.times[t], self.length, count, &columns[t * self.size])
        for w in range(WEIGHTS):
            for k in range(cells):
                self.harmonics[w * cells + k] = columns[k + self.size] - columns[k]
        for w in range(DECAYS):
            total = 0
            for k in range(count):
                total += pow(k + 1, -DECAY[w])
            for k in range(self.size):
                self.priors.push_back(sqrt(pow(k % count + 1, -DECAY[w]) / total))
        for w in range(WEIGHTS):
            self.constants[w] = -self.find_root(w, width)
            self.constants[w] -= self.find_others(w)
            self.purify(w, &self.harmonics[w * cells], self.size, self.rank)
            self.find_ridges(w)

    cdef double find_root(self, int w, double width) noexcept nogil:
        """Return the logarithm of its determinant."""
        cdef double a = WEIGHT[w], beside = 0, variance, logs = 0
        cdef double* root = &self.roots[w * self.changes]
        cdef Py_ssize_t t
        for t in range(self.changes):
            variance = a * a * (self.times[t + 1] - self.times[t]) / width + 2 * (1 - a)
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

    cdef void purify(
        self, int w, double* table, Py_ssize_t columns, Py_ssize_t others
    ) noexcept nogil:
        """Give rows of changes independent errors, and remove the first `others`."""
        cdef const double* root = &self.roots[w * self.changes]
        cdef const double* other
        cdef Values overlap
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
        cdef Values products = Values(size * size)
        cdef const double* prior
        cdef Ridge* ridge
        add_outer(
            &self.harmonics[w * self.changes * size], self.changes, size, products.data()
        )
        for r in range(w * DECAYS, (w + 1) * DECAYS):
            ridge, prior = &self.ridges[r], &self.priors[r % DECAYS * size]
            ridge.size, ridge.strengths = size, STRENGTH
            ridge.mirrors = &self.mirrors[r * size * size]
            ridge.pivots = &self.pivots[r * size]
            for i in range(size):
                for j in range(size):
                    ridge.mirrors[i * size + j] = prior[i] * prior[j] * products[i * size + j]
            factorize(ridge)

    cdef Harmonics shrink(self, const double* y) noexcept nogil:
        cdef Py_ssize_t size = self.size, r, k
        cdef Values sizes = Values(size), coefs = sizes
        cdef Values halfway = Values(RIDGES * size * STRENGTHS)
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
        cdef Harmonics found
        found.sizes, found.df, found.evidence, found.loglike = sizes, df, evidence, loglike
        return found

    cdef double weigh(
        self, int w, const double* y, double* halfway, double* merits
    ) noexcept nogil:
        """The log-likelihoods by decay and strength. Return that without a season."""
        cdef Py_ssize_t size = self.size, t, d, k
        cdef Values moves = Values(self.changes)
        cdef Values pulls = Values(size), own = pulls
        cdef double power = 0.5 * (self.changes - self.rank), left
        cdef const double* harmonics = &self.harmonics[w * self.changes * size]
        cdef const Ridge* ridge
        for t in range(self.changes):
            moves[t] = y[t + 1] - y[t]
        self.purify(w, moves.data(), 1, self.rank)
        cdef double total = dot(moves.data(), moves.data(), self.changes) + 1e-300
        for t in range(self.changes):
            add_multiple(pulls.data(), moves[t], harmonics + t * size, size)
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


cdef double to_shares(double* logs, Py_ssize_t size) noexcept nogil:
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
