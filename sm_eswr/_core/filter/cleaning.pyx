"""The scale against which a robust form judges its innovations, and what it makes of them."""

import numpy as np

from libc.math cimport copysign, fabs, isnan, sqrt
from libcpp.vector cimport vector

from ..runtime.arrays cimport data_of, new_vector
from ..runtime.halt cimport is_halted
from .guard cimport Guard, Verdict
from .medians cimport median
from .step cimport NONE
from .sums cimport rounding_floor

cdef double UNKNOWN = 1e300  # a scale's square, against which nothing is an outlier
# In squared scales: where innovations are held, and where they are left out.
cdef double HUBER = 4, REACH = 16
cdef double HUBER_SHARE = 0.9205  # of a normal variance, that holding them leaves
cdef double MEDIAN_SQUARE = 0.455  # of a standard normal
cdef int LONGEST_ESTIMATED = 60  # season; the factors of longer ones use up little
cdef double FEW_POINTS = 12
cdef int FEWEST_ORDERS = 4
cdef int PASSES = 4
cdef double SETTLED = 2e-3  # a relative change of the square that needs no further pass


cdef bint calibrate(Recursion data, double* theta, vector[Verdict]& scratch) noexcept nogil:
    """Start the guard in `theta` at the data's robust scale. Return if any lie beyond."""
    scratch.clear()
    scratch.resize(data.length)
    cdef Verdict* verdicts = scratch.data()
    cdef Guard* guard = data.guard(theta)
    if guard == NULL:
        return False
    cdef vector[double] work
    cdef double clip = guard.clip, cycle = guard.cycle, square = UNKNOWN, low, last
    cdef double exact = rounding_floor(1e4 * (1 if data.shape.relative else data.magnitude))
    cdef Py_ssize_t beyond = 0
    cdef int turn
    for turn in range(PASSES):
        restart(guard, square)
        work.assign(theta, theta + data.size)
        data.screen(work.data(), verdicts)
        if guard.is_lenient:
            square = runner_up(data)
            beyond = within(data, verdicts, clip * clip * square)[1]
            break
        last, square = square, robust_square(data, verdicts, exact)
        # Unguarded, an outlier spoils the innovations after it too.
        if not turn and dwarfs_the_median(data, verdicts, clip):
            low = lowest_square(data, verdicts) * optimism(data)
            if exact < low < square and within(data, verdicts, clip * clip * low)[1]:
                square = low
                continue
        square = max(square * optimism(data), exact)
        beyond = within(data, verdicts, clip * clip * square)[1]
        if not beyond or fabs(square - last) < SETTLED * square or is_halted():
            break
    # Where nothing else ever happens, what happens again and again is the usual thing.
    cdef bint is_usual = not exact < square < UNKNOWN and not 0 < beyond <= 3
    if beyond > 1 and not is_usual:
        is_usual = recur(data, verdicts, <int>cycle, clip * sqrt(square))
    if is_usual:
        square, beyond = UNKNOWN, 0
    restart(guard, square)
    return beyond > 0


cdef void restart(Guard* guard, double square) noexcept nogil:
    guard[0] = Guard(guard.clip, guard.cycle, guard.is_lenient, square, 0, 0, 0, 0, 0)


cdef double runner_up(Recursion data) noexcept nogil:
    """The square of the second largest order, or among few, of the largest."""
    cdef double largest = 0, second = 0, own
    cdef Py_ssize_t orders = 0, t
    for t in range(data.length):
        own, orders = data.y[t] * data.y[t], orders + (data.y[t] > 0)
        if own > second:
            largest, second = max(largest, own), min(largest, own)
    return (second if orders >= FEWEST_ORDERS else largest) or UNKNOWN


cdef bint recur(
    Recursion data, const Verdict* verdicts, int cycle, double most
) noexcept nogil:
    """Whether in some phase of the cycle, most innovations lie beyond on one side."""
    if cycle < 2:
        return False
    cdef vector[double] sides = vector[double](cycle)
    cdef Py_ssize_t t, tick
    for t in range(data.length):
        if fabs(verdicts[t].innovation) > 0.6 * most:
            tick = t if data.ticks == NULL else max(data.ticks[t], 0)
            sides[tick % cycle] += copysign(1, verdicts[t].innovation)
    for t in range(cycle):
        if fabs(sides[t]) >= max(2, 0.5 * data.points / cycle):
            return True
    return False


cdef double robust_square(
    Recursion data, const Verdict* verdicts, double exact
) noexcept nogil:
    """Huber's scale, which bears a fifth of outliers; then the mean square within reach."""
    cdef double square = UNKNOWN / REACH, free, spare
    cdef Py_ssize_t held, last = -1
    while square > exact:
        free, held = within(data, verdicts, HUBER * square)
        spare = HUBER_SHARE * data.points - HUBER * held
        if held <= last or spare <= 0:
            break
        square, last = free / spare, held
    free, held = within(data, verdicts, REACH * square)
    return free / max(data.points - held, 1)


cdef bint dwarfs_the_median(
    Recursion data, const Verdict* verdicts, double clip
) noexcept nogil:
    """False only if none lies beyond under `lowest_square`; counting is quicker than that."""
    cdef double largest = 0
    cdef Py_ssize_t t
    for t in range(data.length):
        largest = max(largest, verdicts[t].innovation * verdicts[t].innovation)
    largest *= MEDIAN_SQUARE / (clip * clip * optimism(data))
    return 2 * within(data, verdicts, largest)[1] <= data.points


cdef double lowest_square(Recursion data, const Verdict* verdicts) noexcept nogil:
    """From the median, which bears the most outliers, but is the least exact."""
    cdef vector[double] squares
    cdef Py_ssize_t t
    squares.reserve(data.length)
    for t in range(data.length):
        if not isnan(data.y[t] + verdicts[t].innovation):
            squares.push_back(verdicts[t].innovation * verdicts[t].innovation)
    return median(squares) / MEDIAN_SQUARE


cdef (double, Py_ssize_t) within(
    Recursion data, const Verdict* verdicts, double most
) noexcept nogil:
    """Return the sum of the squares up to `most`, and the number of the others."""
    cdef double total = 0, own
    cdef Py_ssize_t beyond = 0, t
    for t in range(data.length):
        own = verdicts[t].innovation * verdicts[t].innovation
        if own > most:
            beyond += 1
        else:
            total += own
    return total, beyond


cdef double optimism(Recursion data) noexcept nogil:
    """By how much residuals understate the variance of errors, and a few of them may."""
    cdef double used = 2 + (data.shape.trend != NONE) + data.shape.regressors
    cdef int block
    for block in range(data.shape.blocks):
        used += data.periods[block] * (data.periods[block] <= LONGEST_ESTIMATED)
    cdef double points = max(data.points, 1), doubt = 1 + (FEW_POINTS / points) ** 2
    return doubt * doubt * points / max(points - used, 0.5 * points)


def calibrated(Recursion data not None, const double[::1] theta):
    """Return `theta`, with its guard at the start."""
    data.check(theta)
    started = np.array(theta)
    cdef vector[Verdict] scratch
    calibrate(data, data_of(started), scratch)
    return started


def screened(Recursion data not None, const double[::1] theta):
    """Return each period's `Verdict`, and the series without its outliers and shifts."""
    data.check(theta)
    verdicts = np.zeros((data.length, sizeof(Verdict) // sizeof(double)))
    work, cleaned = np.array(theta), new_vector(data.length)
    data.screen(data_of(work), <Verdict*>data_of(verdicts))
    data.clean(&theta[0], data_of(cleaned))
    return verdicts, cleaned
