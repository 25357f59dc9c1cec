"""Whether a run of zeros is a quiet spell, a stock-out, or the item's end.

After each sale the item stays on sale, goes out of stock for a while, or is discontinued.
A run's probability while on sale comes from the item's recent zeros and sales.
"""

import numpy as np

from libc.math cimport exp, expm1, isnan, log, lround, pow, sqrt
from libcpp.vector cimport vector

from .._core.runtime.arrays cimport copied, data_of, values_of

# For each period with a sale: the chance that a stock-out follows, or the end.
cdef double OUT = 5e-3, END = 5e-4
cdef double TAIL = 8  # the power by which stock-outs of growing length become rare
cdef double RELISTED = 0.3  # the share of discontinued items that come back
cdef double KEPT = 0.98  # of the sums, with each sale
cdef double BY_SIZES = 8  # sales, that what their sizes tell of the share of zeros is worth
cdef double SLIGHT = 0.05  # zeros that were probably no demand; hindsight finds few more
cdef int CYCLES = 4  # before and after, in which a zero's phase may explain it
cdef int FILLS = 2, AFTER_FILL = 12  # first periods, and the sales that they are held against
cdef double FILL = 2, FILL_DEVIATIONS = 3.5  # times those sales' mean, and their spread

cdef struct State:  # all doubles, so that an array holds them
    # Discounted sums over the periods on sale.
    double sales
    double zeros
    double runs  # of zeros, whatever their cause
    double total
    double roots
    double products  # of each root with the one before
    double last_root
    # Of the run that is going on: its zeros that no season explains, and those left out.
    double length
    double left_out
    double owed  # the zeros that were probably no demand, less those left out

cdef struct Quiet:  # on sale, L zeros have the probability (1 + L * hazard) ** -shape
    double hazard
    double shape

cdef struct Odds:
    double quiet
    double out
    double ended

BLANK = np.zeros(sizeof(State) // sizeof(double))


cdef Quiet quiet_of(State s, double least) noexcept nogil:
    """The rate is not known, and may wander: so long runs are likelier than at one rate."""
    cdef double root = s.roots / s.sales, periods = s.sales + s.zeros
    cdef double spread = 4 * max(s.total / (s.sales * root * root) - 1, 0) + 0.5 / s.sales
    cdef double share = max(s.zeros / periods, s.runs / s.sales)
    share = (periods * share + BY_SIZES * exp(-1 / spread)) / (periods + BY_SIZES)
    share = min(max(max(share, least), 1.5 / (s.sales + 1) ** 3), 1 - 0.5 / (periods + 1))
    # The relative covariance of neighbours, less its standard error.
    cdef double wander = s.products * periods / (s.roots * s.roots) - 1
    wander = max(wander - (s.total * periods / (s.roots * s.roots) - 1) / sqrt(periods), 0)
    cdef double shape = 1 / (1 / s.sales + (4 - 3 * share) * wander)
    return Quiet(expm1(-log(share) / shape), shape)


cdef inline Odds lasting(Quiet quiet, double length, double duration) noexcept nogil:
    """For a run of that length or more."""
    return Odds(
        pow(1 + length * quiet.hazard, -quiet.shape),
        OUT * pow(1 + max(length - 1, 0) / duration, -TAIL),
        END,
    )


cdef inline double unavailable(Odds odds) noexcept nogil:
    return 1 - odds.quiet / (odds.quiet + odds.out + odds.ended)


cdef class Silences:
    """What the runs of zeros in a series were. A return counts as a zero.

    The first `fitted` periods are judged with hindsight. Each later one is judged as it
    comes, so it does not matter in which pieces new data arrive.

    Parameters
    ----------
    values : ndarray
    fitted : int
    start : ndarray
        The `end` of the periods before, or `BLANK`.
    periods : tuple of float
    duration : float
        The scale of a stock-out's length, in periods.

    Attributes
    ----------
    gaps : tuple
        The first row of each stretch that was not on sale, and the row after its last.
    end : ndarray
    silence, out, ended, rate : float
        The length of the last run, if it is going on; the chances that it is a stock-out or
        the end; and the mean demand before it.
    """

    cdef const double* y
    cdef vector[double] periods
    cdef vector[char] is_out
    cdef double duration
    cdef double earlier  # periods that it is known to have sold in, before these
    cdef readonly tuple gaps
    cdef readonly object end
    cdef readonly double silence, out, ended, rate

    def __cinit__(self, values, Py_ssize_t fitted, start, periods, double duration):
        cdef Py_ssize_t length = len(values)
        self.end = copied(values_of(start, len(BLANK)), len(BLANK))
        cdef State* s = <State*>data_of(self.end)
        self.y, self.duration = values_of(values, length), duration
        self.periods = [period for period in periods if period > 1]
        self.is_out.resize(length + 1)
        self.earlier = s.sales
        self.follow(s, min(fitted, length), length)
        self.gaps = self.stretches(length)
        cdef Odds odds
        if s.sales:
            self.rate = s.total / (s.sales + s.zeros)
        if s.sales and s.length:
            odds = lasting(quiet_of(s[0], 0), s.length, duration)
            self.silence, duration = s.length, odds.quiet + odds.out + odds.ended
            self.out, self.ended = odds.out / duration, odds.ended / duration

    cdef void follow(self, State* s, Py_ssize_t fitted, Py_ssize_t length) noexcept nogil:
        cdef Py_ssize_t t, first = 0
        cdef double own, least = self.usual_share(fitted)
        cdef Quiet quiet
        for t in range(length):
            if self.y[t] > 0:
                if s.owed + s.left_out > SLIGHT and t < fitted:
                    self.look_back(s[0], first, t, fitted, least)
                sell(s, self.y[t])
                first = t + 1
            elif s.sales and not isnan(self.y[t]):
                if t == 0 or not s.length:
                    quiet = quiet_of(s[0], 0)
                own = self.unexplained(t, first, t, t)
                s.length += own
                s.owed += own * unavailable(lasting(quiet, s.length, self.duration))
                if own > 0.5 and s.owed > 0.5:
                    self.is_out[t], s.owed, s.left_out = True, s.owed - own, s.left_out + own
            if t == fitted - 1 and s.owed + s.left_out > SLIGHT:
                self.look_back(s[0], first, fitted, fitted, least)

    cdef double usual_share(self, Py_ssize_t stop) noexcept nogil:
        """Of sales that a zero follows, but for the run that is being judged."""
        cdef double sales = 0, runs = -1, last = 0
        cdef Py_ssize_t t
        for t in range(stop):
            if not isnan(self.y[t]):
                sales, runs = sales + (self.y[t] > 0), runs + (last > 0 >= self.y[t])
                last = self.y[t]
        return runs / (sales + 1)

    cdef void look_back(
        self, State s, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t fitted, double least
    ) noexcept nogil:
        """Leave out as many of a run's zeros as were probably not on sale, the last first."""
        cdef Quiet quiet = quiet_of(s, least)
        cdef double length = 0, own
        cdef Py_ssize_t t
        for t in range(first, stop):
            self.is_out[t] = False
            length += self.unexplained(t, first, stop, fitted) if self.y[t] <= 0 else 0
        cdef Odds odds = lasting(quiet, length, self.duration), more
        if stop < fitted:  # it has ended
            more = lasting(quiet, max(length, 1) + 1, self.duration)
            own = END * RELISTED / max(length, self.duration)
            odds = Odds(odds.quiet - more.quiet, odds.out - more.out, own)
        length *= unavailable(odds)
        for t in range(stop - 1, first - 1, -1):
            if not length > 0.5:
                break
            if self.y[t] <= 0 and (own := self.unexplained(t, first, stop, fitted)) > 0.5:
                self.is_out[t], length = True, length - own

    cdef double unexplained(
        self, Py_ssize_t t, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t known
    ) noexcept nogil:
        """0 for a zero whose phase has had only zeros, outside its own run."""
        cdef double explained = 0, zeros, seen
        cdef Py_ssize_t other
        cdef size_t i
        cdef int cycle
        for i in range(self.periods.size()):
            zeros = seen = 0
            for cycle in range(-CYCLES, CYCLES + 1):
                other = t + lround(cycle * self.periods[i])
                if (0 <= other < first or stop <= other < known) and not isnan(self.y[other]):
                    zeros, seen = zeros + (self.y[other] <= 0), seen + 1
                seen += -self.earlier <= other < 0
            explained = max(explained, zeros / (seen or 1))
        return 1 - explained * explained

    cdef tuple stretches(self, Py_ssize_t length):
        cdef Py_ssize_t t, first = -1
        found = []
        for t in range(length + 1):
            if self.is_out[t] and first < 0:
                first = t
            elif first >= 0 and not self.is_out[t]:
                found.append((first, t))
                first = -1
        return tuple(found)


cdef inline void sell(State* s, double value) noexcept nogil:
    """It ends any run."""
    cdef double root = sqrt(value), zeros = s.length - s.left_out
    s[0] = State(
        KEPT * s.sales + 1,
        KEPT * s.zeros + zeros,
        KEPT * s.runs + min(s.length, 1),
        KEPT * s.total + value,
        KEPT * s.roots + root,
        KEPT * s.products + (root * s.last_root if zeros < 0.5 else 0),
        root, 0, 0, 0,
    )


def first_fill(values):
    """Return how many periods go by until a launch has filled the shelves; mostly 0.

    Its first sales then lie far above all of the next ones.
    """
    cdef const double* y = values_of(values, len(values))
    cdef Py_ssize_t rows[16]
    cdef Py_ssize_t t, i, fills, count = 0, length = len(values)
    cdef double mean, squares, lowest, highest, n
    for t in range(length):
        if y[t] > 0:
            rows[count], count = t, count + 1
        if count == FILLS + AFTER_FILL or (y[t] <= 0 and not count):
            break
    for fills in range(min(FILLS, count - 3), 0, -1):
        n, mean, squares, highest = count - fills, 0, 0, 0
        for i in range(fills, count):
            mean, squares = mean + sqrt(y[rows[i]]) / n, squares + y[rows[i]] / n
            highest = max(highest, y[rows[i]])
        lowest = min(y[rows[0]], y[rows[fills - 1]])
        if lowest > max(FILL * squares, highest) and rows[fills - 1] - rows[0] < fills:
            # Few sales say little of their spread, so a fifth of their mean is added to it.
            squares = (n * (squares - mean * mean) + 0.04 * mean * mean) / (n - 1)
            if sqrt(lowest) - mean > FILL_DEVIATIONS * sqrt(squares * (1 + 6 / n)):
                return rows[fills - 1] + 1
    return 0
