"""The harmonics of one series, without the outliers that would come back in every cycle."""

import threading

cimport cython
from libc.math cimport fabs, fmod, isnan, rint
from libcpp.algorithm cimport find, rotate
from libcpp.vector cimport vector

from ..filter.medians cimport Values
from ..learning.algebra cimport dot
from ..runtime.arrays cimport copied, values_of
from ..runtime.halt cimport is_halted
from ..runtime.queue cimport Queue, queue_of
from ..runtime.tasks cimport Task
from .bins cimport Bins, departures, fill_bins, without
from .columns cimport fill_harmonics
from .design cimport Season, HarmonicDesign, Harmonics

from ..runtime.tasks import solve

ctypedef vector[char] Marks

cdef Py_ssize_t BINS = 52  # in a cycle; averaging finer data also ends their autocorrelation
cdef double TELLING = 2.5  # cycles, from which on an outlier stands out among its like
cdef double MOST_ODD = 0.2  # of the bins
cdef double LONG_WORK = 100_000  # products, for which another thread may have the turn
cdef Py_ssize_t KEPT = 32  # designs


@cython.final
cdef class Designs:
    """Those that a thread has used lately. The series of a panel mostly share them."""

    cdef tuple kept
    cdef Queue latest

    def __cinit__(self):
        self.kept = tuple([HarmonicDesign() for _ in range(KEPT)])
        self.latest = queue_of(self.kept, HarmonicDesign)

    cdef Harmonics shrink(self, Bins* bins, Season season) noexcept nogil:
        cdef Py_ssize_t age = 0
        while not (<HarmonicDesign>self.latest[age]).suits(bins, season):
            if age == KEPT - 1:
                (<HarmonicDesign>self.latest[age]).lay_out(bins, season)
                break
            age += 1
        rotate(self.latest.begin(), self.latest.begin() + age, self.latest.begin() + age + 1)
        return (<HarmonicDesign>self.latest[0]).shrink(bins.y.data())


class Own(threading.local):
    def __init__(self):
        self.designs = Designs()


cdef object own = Own()


@cython.final
@cython.no_gc
cdef class HarmonicFit(Task):
    """`solve` or `now` fills in the attributes.

    Parameters
    ----------
    y : ndarray
        On an even grid; it may be missing.
    z : ndarray or None
        Regressors, whose effects are left out of the harmonics.
    length : float
        Of the season.
    outlying : float
        Robust deviations.

    Attributes
    ----------
    sizes : ndarray
        Of the cosines, and then of the sines.
    df, evidence : float
        The latter is the logarithm of the odds against no season.
    """

    cdef tuple arrays  # those of the pointers
    cdef const double* y
    cdef const double* z
    cdef Py_ssize_t periods, regressors
    cdef Season season
    cdef double outlying
    cdef Designs designs
    cdef Values found
    cdef bint is_done
    cdef readonly double df, evidence

    def __cinit__(self, y, z, double length, double outlying):
        if not 0 < length < 1e15:
            raise ValueError("the length is not positive")
        self.arrays, self.periods, self.outlying = (y, z), len(y), outlying
        self.y = values_of(y, self.periods)
        if z is not None:
            self.regressors = z.shape[1]
            self.z = values_of(z, self.periods * self.regressors)
        self.season.length = length
        self.season.width = max(<Py_ssize_t>rint(length / BINS), 1)
        self.season.count = min(<Py_ssize_t>(length / 2), BINS // 2)

    @property
    def sizes(self):
        return copied(self.found.data(), self.found.size())

    cdef int enter(self, dict tasks) except -1:
        self.designs = own.designs
        return Task.enter(self, tasks)

    def now(self):
        if self.is_done:
            return self
        cdef double size = 2 * self.season.count
        if self.periods * size * size > LONG_WORK * self.season.width:
            solve([self])
        else:
            self.designs = own.designs
            self.run()
        return self

    cdef bint run(self) noexcept nogil:
        cdef Bins bins
        fill_bins(self.y, self.z, self.periods, self.regressors, self.season.width, &bins)
        self.found.assign(2 * self.season.count, 0)
        if bins.y.size() >= 4 and self.season.count and varies(bins.y):
            self.take(self.without_outliers(&bins))
        self.is_done = True
        return not is_halted()

    cdef void take(self, Harmonics harmonics) noexcept nogil:
        self.found, self.df, self.evidence = harmonics.sizes, harmonics.df, harmonics.evidence

    cdef Harmonics without_outliers(self, Bins* bins) noexcept nogil:
        cdef Harmonics harmonics = self.designs.shrink(bins, self.season)
        cdef Values misses = departures(rest_of(bins, self.season, harmonics.sizes))
        cdef Marks are_odd = Marks(misses.size())
        cdef size_t odd = 0, worst = 0, t
        for t in range(misses.size()):
            misses[t] = fabs(misses[t])
            are_odd[t] = misses[t] > self.outlying
        if find(are_odd.begin(), are_odd.end(), <char>1) == are_odd.end():
            return harmonics
        cdef Values peaks = departures(bins.y)
        clear_recurring(peaks, bins.times, self.outlying, self.season, are_odd.data())
        for t in range(misses.size()):
            if are_odd[t]:
                worst, odd = t if not odd or misses[t] > misses[worst] else worst, odd + 1
        if not 0 < <double>odd / misses.size() < MOST_ODD:
            return harmonics
        if observed(self.y, self.periods) > TELLING * self.season.length:
            return self.shrunk_without(bins, are_odd)
        return self.without_either(bins, peaks, worst, harmonics)

    cdef Harmonics without_either(
        self, Bins* bins, const Values& peaks, size_t worst, Harmonics whole
    ) noexcept nogil:
        """Of two cycles that differ, the odd one is that whose loss helps most."""
        cdef vector[size_t] suspects
        cdef double highest = 0
        cdef size_t t, k
        for t in range(peaks.size()):
            if out_of_phase(bins.times[t] - bins.times[worst], self.season.length) < (
                0.75 * self.season.width
            ):
                suspects.push_back(t)
                highest = max(highest, fabs(peaks[t]))
        if suspects.size() < 2 or highest < 2 * self.outlying:
            return whole
        cdef Harmonics best, harmonics
        cdef Marks dropped
        for k in range(suspects.size()):
            dropped.assign(peaks.size(), False)
            dropped[suspects[k]] = True
            harmonics = self.shrunk_without(bins, dropped)
            if not k or harmonics.loglike > best.loglike:
                best = harmonics
        return best

    cdef Harmonics shrunk_without(self, Bins* bins, const Marks& dropped) noexcept nogil:
        cdef Bins kept = without(bins, dropped.data())
        return self.designs.shrink(&kept, self.season)


cdef bint varies(Values& values) noexcept nogil:
    cdef size_t t
    for t in range(values.size()):
        if values[t] != values[0]:
            return True
    return False


cdef Py_ssize_t observed(const double* y, Py_ssize_t periods) noexcept nogil:
    cdef Py_ssize_t points = 0, t
    for t in range(periods):
        points += not isnan(y[t])
    return points


cdef Values rest_of(Bins* bins, Season season, const Values& sizes) noexcept nogil:
    cdef Values rest = bins.y, harmonics = sizes
    cdef size_t t
    for t in range(rest.size()):
        fill_harmonics(bins.times[t], season.length, season.count, harmonics.data())
        rest[t] -= dot(harmonics.data(), sizes.data(), sizes.size())
    return rest


cdef void clear_recurring(
    const Values& peaks, const Values& times, double outlying, Season season, char* marks
) noexcept nogil:
    """Those at a peak or a dip that most cycles have; in a long season, also beside one."""
    cdef double length = season.length, apart
    cdef double slack = 1.5 * season.width * (length > 24 or fmod(length, 1) > 0)
    cdef double needed = max((times[times.size() - 1] - times[0]) / length / 2 - 1, 1)
    cdef vector[size_t] high
    cdef size_t peak, t, again
    for t in range(times.size()):
        if fabs(peaks[t]) > outlying:
            high.push_back(t)
    for peak in high:
        again = 0
        for t in high:
            apart = times[t] - times[peak]
            if out_of_phase(apart, length) <= slack and rint(apart / length):
                again += peaks[t] * peaks[peak] > 0
        for t in range(times.size() if again >= needed else 0):
            marks[t] &= out_of_phase(times[t] - times[peak], length) > slack


cdef inline double out_of_phase(double apart, double length) noexcept nogil:
    return fabs(apart - rint(apart / length) * length)
