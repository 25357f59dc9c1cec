"""How clearly a series of counts grows or declines, and how fast its season changes.

One-step likelihoods hardly tell, since a quick level stands in for either.
"""

from libc.math cimport exp, fabs, isnan, log, sqrt
from libcpp.vector cimport vector

from ...._core.runtime.arrays cimport values_of
from .step cimport Slots, slot, slots_of

cdef enum:
    BLOCKS = 8
    CHOICES = 4

cdef double WEIGHTS[CHOICES]
cdef double PRIORS[CHOICES]
WEIGHTS, PRIORS = [0, 0.04, 0.12, 0.3], [0.97, 0.01, 0.01, 0.01]


def trend_evidence(values, table, Py_ssize_t factors, Py_ssize_t period):
    """Return the t value of a line through the series or its last half, if that is clearer.

    The first season in `table` has that `period`; with 1, it has none.
    """
    cdef const double* y = values_of(values, len(values))
    cdef Slots slots = slots_of(table, len(values), factors)
    cdef Py_ssize_t length = len(values)
    return max(
        t_value(y, slots, period, 0, length), t_value(y, slots, period, length // 2, length)
    )


cdef double t_value(
    const double* y, Slots slots, Py_ssize_t period, Py_ssize_t first, Py_ssize_t stop
) noexcept:
    """By the sums of a few blocks, whose errors are less correlated than single ones."""
    cdef vector[double] roots, times, counts
    cdef vector[double] by_root = vector[double](BLOCKS), by_time = by_root
    cdef double products = 0, squares = 0, total = 0, points = 0, seen = 0
    cdef Py_ssize_t t, phase, block
    period = period if slots.seasons and stop - first >= 2 * period else 1
    roots = times = counts = vector[double](period)
    for t in range(first, stop):
        if not isnan(y[t]):
            phase, points = slot(slots, t, 0) % period if period > 1 else 0, points + 1
            roots[phase] += sqrt(y[t])
            times[phase] += t
            counts[phase] += 1
    if points < BLOCKS:
        return 0
    for t in range(first, stop):
        if not isnan(y[t]):
            phase = slot(slots, t, 0) % period if period > 1 else 0
            block, seen = <Py_ssize_t>(seen * BLOCKS / points), seen + 1
            by_root[block] += sqrt(y[t]) - roots[phase] / counts[phase]
            by_time[block] += t - times[phase] / counts[phase]
    for block in range(BLOCKS):
        products += by_root[block] * by_time[block]
        squares += by_time[block] * by_time[block]
        total += by_root[block] * by_root[block]
    cdef double left = max(total - products * products / (squares or 1), 1e-9 * total)
    cdef double step = 0, before = 0
    for block in range(1, BLOCKS):
        before += by_root[block - 1]
        step = max(step, before * before * BLOCKS / (block * (BLOCKS - block)))
    # A step that fits as well is the likelier cause.
    step = min(max(total - step, 0) / (2 * left or 1), 1)
    return step * fabs(products) / sqrt(left * squares / (BLOCKS - 2) + 1e-300)


def season_weight(values, table, Py_ssize_t factors, Py_ssize_t period):
    """Return the posterior mean of the first season's smoothing weight.

    Each choice predicts how a cycle's sales divide among its phases, from the cycles before.
    """
    cdef const double* y = values_of(values, len(values))
    cdef Slots slots = slots_of(table, len(values), factors)
    cdef double losses[CHOICES]
    cdef double dispersion = 1e300, least = 1e300, total = 0, mean = 0, chance, own
    cdef int i
    for i in range(CHOICES * (slots.seasons > 0)):
        losses[i], own = loss_of(y, slots, len(values), period, 1 - WEIGHTS[i])
        least, dispersion = min(least, losses[i]), min(dispersion, own)
    for i in range(CHOICES * (slots.seasons > 0)):
        chance = PRIORS[i] * exp((least - losses[i]) / max(dispersion, 1))
        total, mean = total + chance, mean + chance * WEIGHTS[i]
    return mean / (total or 1)


cdef (double, double) loss_of(
    const double* y, Slots slots, Py_ssize_t length, Py_ssize_t period, double kept
) noexcept:
    """Minus the multinomial log-likelihood, and Pearson's estimate of the dispersion."""
    cdef vector[double] sold = vector[double](period), due = sold
    cdef double loss = 0, squares = 0, freedom = 0, total, shares, seen, share, before = 0
    cdef Py_ssize_t first, t, phase
    for first in range(length % period, length, period):
        total = shares = seen = 0
        for t in range(first, first + period):
            if not isnan(y[t]):
                phase = slot(slots, t, 0) % period
                shares += (sold[phase] + 2) / (due[phase] + 2)
                total, seen = total + y[t], seen + 1
        for t in range(first, first + period * (total > 0)):
            if not isnan(y[t]):
                phase = slot(slots, t, 0) % period
                share = (sold[phase] + 2) / (due[phase] + 2) / shares
                loss -= y[t] * log(share) if y[t] else 0
                squares += before * (y[t] - total * share) ** 2 / (total * share)
                sold[phase] = kept * sold[phase] + y[t]
                due[phase] = kept * due[phase] + total / seen
        if total:
            freedom, before = freedom + before * (seen - 1), 1
    return loss, squares / (freedom or 1)
