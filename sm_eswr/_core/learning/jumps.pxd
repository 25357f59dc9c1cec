"""Tells a jump of the level or of a coefficient from an outlier.

A jump is a run of errors that pull one way. No single one can make it, since each counts
up to a few scales. Normal errors make one about once in 10,000 periods.
"""

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memset

from ..filter.step cimport Model
from .belief cimport Belief, Run, Watch


cdef inline (double, double) adapt(
    Belief belief, Model[double]* m, const double* u, double error, double mean,
    double variance,
) noexcept nogil:
    """Follow a jump, or clip an outlier. Return the error to learn from, and its mean.

    `u` ends with a 1, for the level.
    """
    cdef double scale = belief.scale[0], deviation = sqrt(variance), weight = 0.03
    if not scale > 0:  # the fit has been exact
        belief.scale[0] = sqrt(weight) * fabs(error) / deviation
        return error, mean
    cdef double size = error / (scale * deviation), counted = min(max(size, -3.5), 3.5)
    cdef double best = INFINITY, miss, moved
    cdef int count = belief.count, culprit = -1, lagging = -1, j
    cdef bint is_sudden = False
    cdef Watch* watch
    belief.scale[0] *= sqrt(1 + weight * (counted * counted - 1))

    for j in range(count + 1):
        if j < count and m.coef_weight[j] == 0:
            continue
        # A regressor at rest, as a flag mostly is, says nothing new.
        watch, moved = belief.watches + j, 1
        if j < count:
            moved = min(4 * u[j] * u[j] * belief.unit[j], 1)
        is_sudden |= pulls(&watch.brief, 0.2 * moved, u[j] / deviation, counted)
        if j < count and pulls(&watch.lasting, 0.04 * moved, u[j] / deviation, counted):
            lagging = j
        # The culprit is the one whose jump would explain this error and the last alike.
        miss = fabs(error - watch.implied * u[j])
        if miss < best:
            best, culprit = miss, j
        if moved > 0.5:
            watch.implied = error / u[j]

    if is_sudden and culprit == count:
        moved = error * size * size / (1 + size * size)
        m.base += moved
        error, mean = error - moved, mean + moved
    elif is_sudden and culprit >= 0:
        miss = max(u[culprit] * u[culprit], 0.36 * belief.watches[culprit].brief.evidence)
        belief.cov[culprit * (count + 1)] += size * size * variance / miss if miss else 0
    elif lagging >= 0:
        watch = belief.watches + lagging
        moved = 2 * watch.lasting.pull / watch.lasting.evidence
        belief.cov[lagging * (count + 1)] += moved * moved
    else:
        if belief.clip[0] and fabs(size) > belief.clip[0]:
            error = copysign(belief.clip[0] * scale * deviation, error)
        return error, mean
    memset(belief.watches, 0, (count + 1) * sizeof(Watch))
    return error, mean


cdef inline bint pulls(Run* run, double fading, double loading, double size) noexcept nogil:
    """Add an error to the run, and say whether that is now beyond chance."""
    run.pull = (1 - fading) * run.pull + loading * size
    run.evidence = (1 - fading) * (1 - fading) * run.evidence + loading * loading
    return run.pull * run.pull > 22 * run.evidence > 0
