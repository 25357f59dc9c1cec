"""One step of the recursion, shared by filtering, estimation and simulation."""

from .dual cimport number, power

cdef extern from "model.hpp" nogil:
    cdef cppclass Model[T]:
        T alpha, beta, phi, rho
        T* gamma
        T* coef_weight
        T level, trend, error
        T* coef
        T* held
        T* season
        T grown, base, total, factor, carried

cdef enum:
    NONE, ADD, MUL

# `theta` holds the weights and then the states:
#   alpha, beta, phi, rho, gamma[blocks], coef_weight[regressors],
#   level, trend, error, coef[regressors], held[regressors], season[factors]
cdef enum:
    ALPHA, BETA, PHI, RHO, GAMMA

cdef enum:
    LEVEL, TREND, ERROR, COEF

cdef struct Shape:
    int trend
    int season
    int blocks  # seasonal periods
    int regressors
    bint relative  # multiplicative errors
    bint damped
    bint winters
    bint autocorrelated
    bint differenced  # ESWR: the level absorbs the regressors' effect
    bint robust  # theta goes on with a guard; see guard.pxd
    bint holds  # the switching rule: errors wait while the gain is zero

cdef struct Inputs:
    const double* x  # (time, regressors): z, or its changes
    const double* gain  # (time, regressors)
    const int* slot  # (time, blocks): the factor in use, so that none is ever shifted


cdef inline int first_state(Shape shape) noexcept nogil:
    return GAMMA + shape.blocks + shape.regressors


cdef inline int first_factor(Shape shape) noexcept nogil:
    return first_state(shape) + COEF + 2 * shape.regressors


cdef inline bint is_plain(Shape shape) noexcept nogil:
    """Whether it is among the common forms, which have loops of their own."""
    return not (
        shape.regressors or shape.blocks > 1 or shape.trend == MUL
        or shape.winters or shape.autocorrelated
    )


cdef inline Shape plain(Shape shape, int season) noexcept nogil:
    """A plain shape again, but with constants in it."""
    shape.season, shape.blocks, shape.regressors = season, season != NONE, 0
    shape.trend = ADD if shape.trend else NONE
    shape.winters = shape.autocorrelated = shape.differenced = False
    return shape


cdef inline void unpack(Shape shape, number* theta, Model[number]* m) noexcept nogil:
    """Copy the scalars of `theta` into `m`, and point its vectors into `theta`."""
    cdef number* state = theta + first_state(shape)
    m.alpha, m.beta, m.phi, m.rho = theta[ALPHA], theta[BETA], theta[PHI], theta[RHO]
    m.gamma = theta + GAMMA
    m.coef_weight = theta + GAMMA + shape.blocks
    m.level, m.trend, m.error = state[LEVEL], state[TREND], state[ERROR]
    m.coef = state + COEF
    m.held = m.coef + shape.regressors
    m.season = m.held + shape.regressors


cdef inline void pack(Shape shape, Model[number]* m, number* theta) noexcept nogil:
    """Write back the scalar states that `unpack` copied."""
    cdef number* state = theta + first_state(shape)
    state[LEVEL], state[TREND], state[ERROR] = m.level, m.trend, m.error


cdef inline number predict(
    Shape shape, Inputs inputs, Py_ssize_t t, Model[number]* m
) noexcept nogil:
    """Return the one-step prediction for time `t`."""
    cdef const int* slot = inputs.slot + t * shape.blocks
    cdef number mean
    cdef int i

    if shape.trend == NONE:
        m.base = m.level
    elif shape.trend == ADD:
        m.grown = m.phi * m.trend if shape.damped else m.trend
        m.base = m.level + m.grown
    else:
        m.grown = m.trend
        if shape.damped:
            m.grown = power(m.trend, m.phi)
        m.base = m.level * m.grown

    m.total = m.base
    for i in range(shape.regressors):
        m.total = m.total + m.coef[i] * inputs.x[t * shape.regressors + i]

    if shape.season == NONE:
        mean = m.total
    elif shape.season == ADD:
        m.factor = m.season[slot[0]]
        for i in range(1, shape.blocks):
            m.factor = m.factor + m.season[slot[i]]
        mean = m.total + m.factor
    else:
        m.factor = m.season[slot[0]]
        for i in range(1, shape.blocks):
            m.factor = m.factor * m.season[slot[i]]
        mean = m.total * m.factor

    if shape.autocorrelated:
        m.carried = m.rho * m.error
        mean = mean + m.carried
    return mean


cdef inline void update(
    Shape shape, Inputs inputs, Py_ssize_t t, Model[number]* m, number error
) noexcept nogil:
    """Move the states past time `t`, given the error of what `predict` returned."""
    cdef const int* slot = inputs.slot + t * shape.blocks
    cdef number adjusted, correction, ratio
    cdef double gain
    cdef int i

    if shape.autocorrelated:
        error = error + m.carried
        m.error = error
    adjusted = error / m.factor if shape.season == MUL else error
    correction = m.alpha * adjusted

    if shape.trend == ADD:
        m.trend = m.grown + m.beta * adjusted
    elif shape.trend == MUL:
        m.trend = m.grown + m.beta * adjusted / m.level
    m.level = (m.total if shape.differenced else m.base) + correction

    if shape.season == ADD:
        for i in range(shape.blocks):
            m.season[slot[i]] = m.season[slot[i]] + m.gamma[i] * error
    elif shape.season == MUL:
        ratio = adjusted / (m.total + correction if shape.winters else m.total)
        for i in range(shape.blocks):
            m.season[slot[i]] = m.season[slot[i]] * (m.gamma[i] * ratio + 1.0)

    if inputs.gain == NULL:
        return
    for i in range(shape.regressors):
        gain = inputs.gain[t * shape.regressors + i]
        if gain == 0:
            if shape.holds:
                m.held[i] = m.held[i] + adjusted
        elif shape.holds:
            m.coef[i] = m.coef[i] + m.coef_weight[i] * (m.held[i] + adjusted) * gain
            m.held[i] = 0.0
        else:
            m.coef[i] = m.coef[i] + m.coef_weight[i] * adjusted * gain
