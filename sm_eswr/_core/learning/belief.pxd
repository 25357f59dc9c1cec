"""What the Kalman rule knows of the coefficients, and how one error revises it."""

from libcpp.vector cimport vector

from ..filter.step cimport COEF, ERROR, LEVEL, TREND, Model

# It follows the seasonal factors in `theta` (see also _estimation/belief.py):
#   clip, scale, unit[k], watches[k + 1], lanes[k][3 + factors], cov[k][k]
cdef enum:
    CLIP, SCALE, UNIT

cdef struct Run:  # of errors, on the level or on one coefficient
    double pull
    double evidence  # the pull's variance

cdef struct Watch:  # all doubles, so that theta holds them
    Run brief
    Run lasting
    double implied  # the jump that would explain the last error

cdef struct Belief:
    int count  # k, the regressors
    int width  # of a lane
    double* clip  # errors count up to so many scales; 0 if in full
    double* scale  # of recent innovations
    double* unit  # 1 / each regressor's mean squared move
    Watch* watches  # on each coefficient, and last on the level
    double* lanes  # each regressor's own level, trend, error and factors
    double* cov  # of the coefficients, in units of the innovations' variance

ctypedef vector[Model[double]] Lanes


cdef inline int belief_size(int count, int factors) noexcept nogil:
    return UNIT + count + 5 * (count + 1) + count * (COEF + factors + count)


cdef inline Belief belief_at(double* start, int count, int factors) noexcept nogil:
    cdef Watch* watches = <Watch*>(start + UNIT + count)
    cdef double* lanes = <double*>(watches + count + 1)
    cdef int width = COEF + factors
    return Belief(
        count, width, start + CLIP, start + SCALE, start + UNIT, watches, lanes,
        lanes + count * width,
    )


cdef inline void open_lane(Model[double]* lane, double* states) noexcept nogil:
    """Give a model that has the weights already these states."""
    lane.level, lane.trend, lane.error = states[LEVEL], states[TREND], states[ERROR]
    lane.season = states + COEF


cdef inline void close_lane(const Model[double]* lane, double* states) noexcept nogil:
    states[LEVEL], states[TREND], states[ERROR] = lane.level, lane.trend, lane.error


cdef inline double weigh_error(
    Py_ssize_t count, const double* cov, const double* u, double* gain
) noexcept nogil:
    """Set `gain` to cov @ u, and return the error's variance, 1 + u @ cov @ u."""
    cdef double variance = 0, even, odd
    cdef Py_ssize_t i, j
    for i in range(count):
        even, odd = cov[count - 1] * u[count - 1] if count % 2 else 0, 0
        for j in range(count // 2):
            even += cov[2 * j] * u[2 * j]
            odd += cov[2 * j + 1] * u[2 * j + 1]
        gain[i] = even + odd
        variance += u[i] * (even + odd)
        cov += count
    return 1 + max(variance, 0)


cdef inline void narrow(
    Py_ssize_t count, double* cov, const double* gain, double variance
) noexcept nogil:
    cdef double inverse = 1 / variance, own
    cdef Py_ssize_t i, j
    for i in range(count):
        own = gain[i]
        for j in range(count):  # in this order of factors it stays symmetric
            cov[j] -= own * gain[j] * inverse
        cov += count


cdef inline void drift(
    int count, double* cov, const double* weights, const double* unit, double periods
) noexcept nogil:
    cdef int j
    for j in range(count):
        cov[j * count + j] += periods * weights[j] * weights[j] * unit[j]
