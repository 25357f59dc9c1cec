"""One member's distribution in one period: mostly a rising function of Student's t."""

from libc.math cimport asinh, exp, expm1, fabs, floor, hypot, log, log1p, sinh, sqrt

from .discrete cimport count_below, normal_below
from .student cimport Tail, student

cdef enum:  # saved predictions hold these numbers
    SYMMETRIC  # location + scale * t
    SKEWED  # location + scale * stretch(bend * t), a Birnbaum-Saunders distribution
    TRANSFORMED  # location + scale * t is the Box-Cox transform of value - origin, by `bend`
    ARCSINH  # location + scale * t is arcsinh((value - origin) / bend)
    # The shapes of demand are no functions of t; see `demand_below`.
    COUNT  # negative binomial with mean `location`, dispersion `scale`; 0 with chance `bend`
    ORDER  # with the probability `bend` it is exp(location + scale * normal), and else 0
    WHOLE_ORDER  # that size is rounded, and at least 1
    SCALED_COUNT  # `origin` times a COUNT, which unless 0 is spread evenly by a half each way
    TWO_PIECE  # as SYMMETRIC, with `bend` times the scale where t is negative

cdef struct Marginal:  # all doubles, so that an array holds them
    double shape
    double dof
    double location
    double scale
    double bend
    double lower  # whatever lies beyond these two lies on them
    double upper
    double origin

cdef struct Limits:  # of one series
    double lower
    double upper
    double lowest  # of its data
    double highest


cdef inline bint is_demand(const Marginal* m) noexcept nogil:
    return <int>COUNT <= m.shape <= <int>SCALED_COUNT


cdef inline double magnitude_of(Limits limits) noexcept nogil:
    return max(-limits.lowest, limits.highest)


cdef inline double stretch(double u) noexcept nogil:
    """Close to exp(u) around 0, and to u ** 2 far above; so its mean stays finite."""
    cdef double root = 0.5 * fabs(u) + sqrt(0.25 * u * u + 1)
    return root * root if u > 0 else 1 / (root * root)


cdef inline double untransformed(double value, double power) noexcept nogil:
    if power:
        value = log1p(max(power * value, -1)) / power
    return exp(min(value, 300))


cdef inline double value_at(const Marginal* m, double t) noexcept nogil:
    cdef double value
    if m.shape == <int>SKEWED:
        value = m.location + m.scale * stretch(m.bend * t)
    elif m.shape == <int>TWO_PIECE and t < 0:
        value = m.location + m.scale * m.bend * t
    else:
        value = m.location + m.scale * t
    if m.shape == <int>TRANSFORMED:
        value = m.origin + untransformed(value, m.bend)
    elif m.shape == <int>ARCSINH:
        value = m.origin + m.bend * sinh(min(max(value, -300), 300))
    return min(max(value, m.lower), m.upper)


cdef inline (double, double) standardized(const Marginal* m, double value) noexcept nogil:
    """The t that gives a value within the limits, and its derivative by that value."""
    cdef double root, level, inverse
    if m.shape == <int>SYMMETRIC:
        inverse = 1 / m.scale
        return (value - m.location) * inverse, inverse
    if m.shape == <int>TWO_PIECE:
        inverse = 1 / (m.scale * (m.bend if value < m.location else 1))
        return (value - m.location) * inverse, inverse
    if m.shape == <int>SKEWED:
        level = value - m.location
        inverse = 1 / (m.bend * sqrt(level) * sqrt(m.scale))
        return (level - m.scale) * inverse, 0.5 * (1 + m.scale / level) * inverse
    if m.shape == <int>ARCSINH:
        level, inverse = (value - m.origin) / m.bend, 1 / m.scale
        return (asinh(level) - m.location) * inverse, inverse / (m.bend * hypot(1, level))
    value -= m.origin
    level = log(value)
    root = expm1(m.bend * level)
    level = root / m.bend if m.bend else level
    return (level - m.location) / m.scale, (root + 1) / (value * m.scale)


cdef inline Tail scaled_below(const Marginal* m, double count) noexcept nogil:
    cdef double whole = floor(count + 0.5), below = count_below(whole, m.location, m.scale)
    cdef double mass = below - count_below(whole - 1, m.location, m.scale) if whole else 0
    below -= (whole + 0.5 - count) * mass
    return Tail(m.bend + (1 - m.bend) * below, (1 - m.bend) * mass / m.origin)


cdef inline Tail demand_below(const Marginal* m, double value) noexcept nogil:
    if value < 0:
        return Tail(0, 0)
    if m.shape == <int>COUNT:
        return Tail(m.bend + (1 - m.bend) * count_below(floor(value), m.location, m.scale), 0)
    if m.shape == <int>SCALED_COUNT:
        return scaled_below(m, value / m.origin)
    if m.shape == <int>WHOLE_ORDER:
        value = floor(value) + 0.5 if value >= 1 else 0
    if value == 0:
        return Tail(1 - m.bend, 0)
    cdef double size = (log(value) - m.location) / m.scale
    return Tail(
        1 - m.bend * normal_below(-size),
        m.bend * exp(-0.5 * size * size) / (2.5066282746310002 * m.scale * value),
    )


cdef inline (double, double) demand_moments(const Marginal* m) noexcept nogil:
    """The mean and the variance, without limits or rounding."""
    cdef double mean = (1 - m.bend) * m.location, sales
    cdef double variance = mean * (1 + m.scale + m.bend * m.location)
    if m.shape == <int>COUNT:
        return mean, variance
    if m.shape == <int>SCALED_COUNT:
        sales = (1 - m.bend) * (1 - count_below(0, m.location, m.scale))
        return m.origin * mean, m.origin * m.origin * (variance + sales / 12)
    cdef double size = exp(m.location + 0.5 * m.scale * m.scale)
    return m.bend * size, m.bend * size * size * (exp(m.scale * m.scale) - m.bend)


cdef inline Tail tail_at(const Marginal* m, double value) noexcept nogil:
    """The probability of `value` or less, and the density."""
    cdef double t, slope
    cdef Tail tail
    if value >= m.upper or value < m.lower:
        return Tail(value >= m.upper, 0)
    if is_demand(m):
        return demand_below(m, value)
    t, slope = standardized(m, value)
    tail = student(t, <int>m.dof)
    return Tail(tail.probability, tail.density * slope)


cdef Marginal settle(
    int shape, double dof, double centre, double scale, double power, Limits limits,
    double origin=*,
) noexcept nogil
cdef const Marginal* marginals_of(const double[:, :, ::1] table) except NULL
