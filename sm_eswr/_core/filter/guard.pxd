"""Tells outliers from shifts, one innovation at a time.

An outlier is clipped. The third in a row on one side is a shift, and the level jumps. For
a while the old level is remembered, so that a return to it is followed at once.
"""

from libc.math cimport copysign, fabs, log, sqrt

from .step cimport ADD, MUL, Model, Shape
from .sums cimport Totals, discount

# It follows the seasonal factors in `theta`.
cdef struct Guard:  # all doubles, so that theta holds them
    double clip  # in scales; 0 if it is off
    double cycle  # of a season that the form leaves out; 0 if there is none
    double is_lenient  # for slow movers: its scale is the size of a large order
    double floor  # of the scale's square
    double square  # of the scale of recent innovations
    double run  # of outliers on one side, with their sign
    double sum  # of their innovations
    double shift  # of the level, from where it was
    double memory  # periods for which that is still known

cdef struct Verdict:  # likewise
    double innovation
    double used  # what the states learn from
    double jump  # of the level, in the innovation's units
    double counted  # in the variance
    double excess  # the logarithm of what that has taken off; the likelihood pays for it
    double size  # in scales, if it was not taken as it came
    double shift

cdef enum:
    GUARD_SIZE = 9
    SHIFT_RUN = 3
    MEMORY = 36
    MOST_TRACKED = 9  # squared scales, that one innovation can add to the scale


cdef inline Verdict as_it_came(double innovation) noexcept nogil:
    return Verdict(innovation, innovation, 0, innovation, 0, 0, 0)


cdef inline bint is_calm(const Guard* g) noexcept nogil:
    return not (g.run or g.memory)


cdef inline bint passes(Guard* g, double innovation) noexcept nogil:
    """The usual case, which needs no `judge`: nothing is going on, and nothing is amiss."""
    cdef double square = max(g.square, g.floor), own = innovation * innovation
    if not is_calm(g) or own > min(g.clip * g.clip, MOST_TRACKED) * square:
        return False
    track(g, own)
    return True


cdef inline void track(Guard* g, double own) noexcept nogil:
    g.square += 0.1 * (own - g.square)


cdef inline Verdict judge(Guard* g, double innovation, double unit) noexcept nogil:
    """`unit` turns an innovation into a change of the level."""
    cdef double square = max(g.square, g.floor), own = innovation * innovation
    cdef bint is_beyond = own > g.clip * g.clip * square, has_jumped = g.memory == MEMORY
    cdef bint is_back = g.shift * innovation * unit < 0
    cdef bint goes_on = g.run * innovation > 0
    cdef Verdict v = as_it_came(innovation)
    g.memory = max(g.memory - 1, 0)
    if is_beyond or (own > 4 * square and (goes_on or (has_jumped and is_back))):
        suspect(g, &v, sqrt(square), unit, has_jumped, is_back)
        if not goes_on:
            track(g, 4 * square)
    else:
        g.run = 0
        track(g, min(own, MOST_TRACKED * square))
    v.shift = g.shift = g.shift if g.memory else 0
    return v


cdef inline void suspect(
    Guard* g, Verdict* v, double scale, double unit, bint has_jumped, bint is_back
) noexcept nogil:
    cdef double innovation = v.innovation, most = g.clip * scale, mean
    v.size = innovation / scale
    # An event costs in full once, however long it lasts.
    cdef double cap = 2 * scale if is_back or has_jumped or g.run * innovation > 0 else most
    if fabs(innovation) > cap:
        v.counted, v.excess = copysign(cap, innovation), log(fabs(innovation) / cap)
    if not g.run * innovation > 0:
        g.run = g.sum = 0
    g.run, g.sum = g.run + copysign(1, innovation), g.sum + innovation
    if is_back:
        v.jump = -g.shift / unit
        v.jump = innovation if fabs(innovation) < fabs(v.jump) + most else v.jump
    elif has_jumped:
        v.jump = innovation
    elif fabs(g.run) >= SHIFT_RUN:
        mean = g.sum / SHIFT_RUN
        v.jump = mean if fabs(innovation - mean) < 2 * scale else innovation
    v.used = innovation - v.jump
    if v.jump:
        g.run, g.memory, g.shift = 0, MEMORY, g.shift + v.jump * unit
        if is_back and (fabs(g.shift) < most * fabs(unit) or g.shift * v.jump * unit > 0):
            g.shift = 0
    if fabs(v.used) > 2 * scale:  # the farther out, the less it says
        cap = max(most * most / fabs(v.used), scale if g.is_lenient else 2 * scale)
        v.used = min(max(v.used, -cap), cap)


cdef inline double level_unit(Shape shape, Model[double]* m) noexcept nogil:
    """What turns an innovation into a change of the level, after `predict`."""
    return m.total if shape.relative else 1 / m.factor if shape.season == MUL else 1


cdef inline void jump(Shape shape, Model[double]* m, int factors, double size) noexcept nogil:
    """Before `update`. Where errors are relative, trend and season keep their proportion."""
    cdef double change = size * level_unit(shape, m)
    cdef int i
    m.base, m.total = m.base + change, m.total + change
    if shape.relative and shape.trend == ADD:
        m.grown *= 1 + size
    for i in range(factors if shape.relative and shape.season == ADD else 0):
        m.season[i] *= 1 + size


cdef inline void tally(Totals* totals, double innovation) noexcept nogil:
    totals.squares += innovation * innovation
    totals.sum += innovation
    totals.recent = discount() * totals.recent + fabs(innovation)
