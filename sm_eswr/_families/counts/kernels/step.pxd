"""One step of the recursion for demand, shared by filtering, estimation and simulation."""

from libc.math cimport exp, log, pow

from ...._core.forecast.discrete cimport cell
from ...._core.runtime.arrays cimport Cells, cells_of

cdef enum:  # of theta; the logarithms of the factors and the coefficients follow
    ALPHA, REVERSION, FOLLOWING, DISPERSION, SIZE_WEIGHT, LEVEL, MEAN, SIZE, HEAD

cdef struct Entry:  # for each value of theta; all doubles, so that an array holds them
    double start
    double lower  # it is fixed unless this lies below `upper`
    double upper
    double centre  # of its normal prior, which for the head is on its logarithm
    double precision
    double group  # those above 0 learn their precision, together with their group

cdef struct Slots:  # for each period and season, the factor in use
    const Py_ssize_t* table
    Py_ssize_t seasons

cdef enum Family:
    COUNTS  # negative binomial; Poisson without dispersion
    LUMPY  # an order comes with the level's probability, and has a lognormal size
    CROSTON  # as LUMPY, but the periods between orders are smoothed
    SBA  # as CROSTON, less its bias

cdef struct Weights:  # theta begins with these, and goes on with `States`
    double alpha
    double reversion  # of the level to the long-run mean; if negative, it makes a trend
    double following  # of that mean, after the level
    double dispersion  # for sizes, the deviation of their logarithm
    double size_weight  # for counts, the power of the factor in their dispersion

cdef struct States:
    double level
    double mean  # under Croston's rule, the periods since the last order
    double size

cdef struct Doubts:  # what unseen periods have left unknown of the states
    double level
    double both  # the covariance
    double mean
    double size  # relative

cdef struct Moment:
    Weights weights
    States states
    Doubts doubts
    double mortality  # the odds that the item dies, for each order
    double silence  # minus the log-probability of the zeros since the last order
    double least  # factor, for `surprise`


cdef inline double rate_of(int family, Weights w, States s, double factor) noexcept nogil:
    """The mean of a count, or the probability of an order."""
    if family == COUNTS:
        return s.level * factor
    return min(s.level * factor * (1 - 0.5 * w.alpha if family == SBA else 1), 1)


cdef inline double dispersion_at(int family, Weights w, double factor) noexcept nogil:
    """A promotion makes sales less certain, even for their size."""
    if family != COUNTS or not w.size_weight:
        return w.dispersion
    return w.dispersion * pow(factor, w.size_weight)


cdef inline double surprise(
    int family, States s, double y, double factor, double least
) noexcept nogil:
    """In the level's unit. A sale that was thought impossible must not explode it."""
    cdef double seen = y if family == COUNTS else <double>(y > 0)
    return (seen - s.level * factor) / max(factor, least)


cdef inline double restraint(Weights w, States s) noexcept nogil:
    """What is left of a falling trend. It takes under a tenth a period, so no level ends."""
    cdef double fall = w.reversion * (s.level - s.mean)
    return s.level / (s.level + 10 * fall) if w.reversion < 0 < fall else 1


cdef inline States advance(
    int family, Weights w, States s, double y, double factor, double least
) noexcept nogil:
    """Past a period, in which y may be NaN."""
    cdef double size = s.size + w.size_weight * (y - s.size) if y > 0 else s.size
    if y > 0 and s.size == 0:  # the first order ever
        size = y
    if family >= CROSTON:
        if not y > 0:
            return States(s.level, s.mean + (y == y), size)
        if s.level == 0:
            return States(1 / (s.mean + 1), 0, size)
        return States(1 / ((1 - w.alpha) / s.level + w.alpha * (s.mean + 1)), 0, size)
    cdef double level = s.level + w.reversion * (s.mean - s.level) * restraint(w, s)
    if y == y:
        level += w.alpha * surprise(family, s, y, factor, least)
    return States(max(level, 0), s.mean + w.following * (s.level - s.mean), size)


cdef inline double log_median(double size, double spread) noexcept nogil:
    return log(max(size, 1e-300)) - 0.5 * spread * spread


cdef inline double order_loglike(double y, double rate) noexcept nogil:
    return log(max(rate if y > 0 else 1 - rate, 1e-10))


cdef inline double size_loglike(
    double y, double size, double spread, bint is_whole
) noexcept nogil:
    """Whole sizes are rounded ones, and at least 1."""
    cdef double centre = log_median(size or y, spread), miss = (log(y) - centre) / spread
    if not is_whole:
        return -0.5 * miss * miss - log(2.5066282746310002 * spread * y)
    miss = (log(y - 0.5) - centre) / spread if y > 1 else -1e100
    return cell(miss, (log(y + 0.5) - centre) / spread)


cdef inline double size_variance(double size, double spread) noexcept nogil:
    return size * size * (exp(spread * spread) - 1)


cdef inline Slots slots_of(object array, Py_ssize_t length, Py_ssize_t factors) except *:
    cdef Cells cells = cells_of(array, True)
    cdef Slots slots = Slots(<const Py_ssize_t*>cells.data, cells.columns)
    cdef Py_ssize_t i
    if cells.rows != length:
        raise ValueError("slots does not match y")
    for i in range(length * slots.seasons):
        if not 0 <= slots.table[i] < factors:
            raise ValueError("a slot lies outside the factors")
    return slots


cdef inline Py_ssize_t slot(Slots slots, Py_ssize_t t, Py_ssize_t season) noexcept nogil:
    return slots.table[t * slots.seasons + season]
