"""The weighted quantiles of what followed earlier origins; see "Similar days" in the docs.

Each earlier origin gives a scenario: the value that came so many steps after it, moved by
how the present differs from it. It counts the more, the more recent and alike it is.
"""

cimport cython
from libc.math cimport exp, fabs, pow
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ..._core.filter.medians cimport Values, median
from ..._core.runtime.arrays cimport data_of, new_table
from ..._core.runtime.turns import Aside

cdef double SHARPNESS = 4  # a usual distance divides a weight by e to this power
cdef double TAPER = 2  # and the start of the last day counts less than its end, likewise
cdef double SLIGHT = 0.003  # of the largest weight; less is not worth sorting

ctypedef pair[double, double] Scenario  # its value and its weight


@cython.final
cdef class Scenarios:
    """Those of one series.

    Parameters
    ----------
    departures, seen, states : ndarray
        For each period: its value, carried over gaps; whether it was observed; and a row
        that describes the series after it.
    coefs : ndarray
        By lead, for whole days: how much of each difference in the states lasts so long.
    likeness : ndarray
        By lag in days and by phase, both within the week.
    period, stride, count : int
        Of a day; between the earlier origins; and of those.
    half_life : float
        Of their weights, in strides.
    """

    cdef const double[::1] departures
    cdef const unsigned char[::1] seen
    cdef const double[:, ::1] states, coefs, likeness
    cdef Py_ssize_t period, stride, count, origin
    cdef Values recency, distances, weights  # by lag in strides, from `origin`
    cdef vector[Scenario] found

    def __cinit__(
        self, departures, seen, states, coefs, likeness, Py_ssize_t period,
        Py_ssize_t stride, Py_ssize_t count, double half_life,
    ):
        self.departures, self.seen, self.states = departures, seen.view("u1"), states
        self.coefs, self.likeness = coefs, likeness
        self.period, self.stride, self.count, self.origin = period, stride, count, -2
        if not (
            0 < stride <= period <= len(coefs) and count > 0 and likeness.size
            and len(departures) == len(seen) == len(states)
            and coefs.shape[1] == states.shape[1]
        ):
            raise ValueError("the arrays do not match")
        for lag in range(count + len(coefs) // stride + 1):
            self.recency.push_back(pow(0.5, lag / half_life))

    def quantiles(
        self, const Py_ssize_t[::1] origins, const Py_ssize_t[::1] targets,
        const Py_ssize_t[::1] phases, const double[::1] levels,
    ):
        """Return a row for each target: its quantiles, and the effective number of scenarios.

        An origin is the period after the last that is known. `levels` rise.
        """
        cdef Py_ssize_t width = levels.shape[0] + 1, i
        if not origins.shape[0] == targets.shape[0] == phases.shape[0]:
            raise ValueError("the arrays do not match")
        for i in range(origins.shape[0]):
            if not (
                0 <= origins[i] <= self.departures.shape[0]
                and 0 <= phases[i] < self.likeness.shape[1]
            ):
                raise ValueError("a target lies outside the arrays")
        table = new_table(origins.shape[0], width)
        cdef double* out = data_of(table)
        with Aside(), nogil:
            for i in range(origins.shape[0]):
                if origins[i] != self.origin:
                    self.move_to(origins[i])
                self.gather(max(targets[i] - origins[i], 0), phases[i])
                self.summarize(levels, out + i * width)
        return table

    cdef inline double apart(self, Py_ssize_t t, Py_ssize_t lag) noexcept nogil:
        return fabs(self.departures[max(t, 0)] - self.departures[max(t - lag, 0)])

    cdef void move_to(self, Py_ssize_t origin) noexcept nogil:
        """Compare the day before it with that before each earlier origin."""
        cdef Py_ssize_t lags = min(<Py_ssize_t>self.recency.size(), origin // self.stride + 1)
        cdef Py_ssize_t known = self.distances.size() * (origin == self.origin + 1), k, t, lag
        cdef double rate = exp(-TAPER / self.period), oldest = exp(-TAPER), total
        self.distances.resize(lags)
        self.weights.resize(lags)
        for k in range(1, lags):
            lag, total = k * self.stride, 0
            if k < known:
                total = rate * self.distances[k] + self.apart(origin - 1, lag)
                total -= oldest * self.apart(origin - 1 - self.period, lag)
            else:
                for t in range(origin - self.period, origin):
                    total = rate * total + self.apart(t, lag)
            self.distances[k] = total
        cdef Values others = Values(self.distances.begin() + 1, self.distances.end())
        cdef double usual = median(others) + 1e-9 * self.period
        for k in range(1, lags):
            total = min(self.distances[k] / usual, 10)
            self.weights[k] = self.recency[k] * exp(-SHARPNESS * total)
        self.origin = origin

    cdef void gather(self, Py_ssize_t lead, Py_ssize_t phase) noexcept nogil:
        """Leads beyond those of `coefs` repeat its last day."""
        cdef Py_ssize_t last = self.coefs.shape[0] - self.period, now = self.origin - 1
        cdef Py_ssize_t skipped = max(lead - last, 0) // self.period, k, then, i
        cdef double value, change, weight, largest = 0
        lead -= skipped * self.period
        self.found.clear()
        for k in range(lead // self.stride + 1, <Py_ssize_t>self.weights.size()):
            then = now - k * self.stride
            if then < 0 or k > lead // self.stride + self.count:
                break
            weight = self.weights[k] * self.seen[then + 1 + lead]
            if self.likeness.shape[0] > 1:
                weight *= self.likeness[(k + skipped) % self.likeness.shape[0], phase]
            if weight > SLIGHT * largest:
                value, largest = self.departures[then + 1 + lead], max(largest, weight)
                for i in range(self.coefs.shape[1]):
                    change = self.states[now, i] - self.states[then, i]
                    value += self.coefs[lead, i] * change
                self.found.push_back(Scenario(value, weight))

    cdef void summarize(self, const double[::1] levels, double* out) noexcept nogil:
        """Each stands in the middle of its weight. With none, the last value holds."""
        cdef double total = 0, squares = 1e-300, reached, step
        cdef Py_ssize_t size = self.found.size(), i = 0, k
        cdef Scenario* found = self.found.data()
        sort(self.found.begin(), self.found.end())
        for k in range(size):
            total, squares = total + found[k].second, squares + found[k].second ** 2
        out[levels.shape[0]] = total * total / squares
        reached = 0.5 * found.second if size else 0
        for k in range(levels.shape[0]):
            out[k] = self.departures[self.origin - 1] if self.origin else 0
            while i < size:
                out[k] = found[i].first
                if i + 1 == size or reached >= levels[k] * total:
                    break
                step = 0.5 * (found[i].second + found[i + 1].second)
                if reached + step >= levels[k] * total:
                    step = (levels[k] * total - reached) / step
                    out[k] += step * (found[i + 1].first - found[i].first)
                    break
                reached, i = reached + step, i + 1
