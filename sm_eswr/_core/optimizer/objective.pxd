"""What the optimiser minimises, and the vectorised routines that it calls."""

from ..filter.dual cimport minus, number, root
from ..filter.step cimport ALPHA, COEF, LEVEL, MUL, Inputs, Shape, first_state
from .box cimport Box

# How a weight follows from its coordinate, so that the usual bounds become a box.
cdef enum:
    DIRECT, SHARE_OF_ALPHA, SHARE_OF_REST, ALPHA_SQUARED, BROWN

cdef struct Objective:
    Shape shape
    Inputs inputs
    const double* y
    Py_ssize_t length
    int horizon  # 0: the likelihood; h: the mean squared 1..h-step error
    int size  # of theta
    const int* links  # one for each weight
    const double* anchor  # if set, the level's coordinate includes coef . anchor
    const int* free  # the coordinates to differentiate by
    int n_free
    int n_open  # those without bounds come first
    const double* lower  # of the others
    const double* upper
    double magnitude  # of y
    # For the lanes.
    int period
    int free_factors  # none, or all but the first
    bint level_is_free, trend_is_free
    const float* scaled  # (y - origin) / unit
    double origin, unit
    # For the sweep.
    int stride  # between rows of the normal equations
    char* scratch
    double* jacobian  # if set, receives (length, n_free) slopes of the innovations

cdef struct Misfit:
    double squares
    double log_ratios  # of y to its prediction, under multiplicative errors
    Py_ssize_t count

# A descent wants the loss at a point, and a table of (n_free + 1, bounded + 1). An open
# coordinate's row says how far it falls for a step in each bounded one, and lastly for
# none. The rest is the upper triangle of the equations with the open ones eliminated.
cdef struct Request:
    const Objective* objective
    double* point
    double* table
    double loss  # -2 llf / n up to a constant, or the log of the multi-step mean square
    double count

cdef struct Lanes:
    int count
    size_t (*measure)(const Objective*) noexcept nogil  # the bytes of scratch
    # Answers up to that many requests, which share their seasons' phases and their gaps.
    void (*answer)(Request**, int, char*) noexcept nogil
    # Finds the steps in up to that many boxes, of at most four coordinates.
    void (*minimize)(Box**, int) noexcept nogil

cdef struct Routines:
    # Sets `stride`; returns the bytes of scratch that `linearize` needs.
    size_t (*measure)(Objective*) noexcept nogil
    # Fills the upper triangle of the Gauss-Newton equations [[J'J, J'r], [., r'r]],
    # divided by r'r. The row after them is scratch.
    Misfit (*linearize)(const Objective*, const double*, double*) noexcept nogil
    # These two serve any least squares; see algebra.pxi.
    void (*reduce)(double*, int, int, Py_ssize_t, double*) noexcept nogil
    void (*sum_products)(const double*, int, int, int, int, double*, bint) noexcept nogil


cdef inline bint is_linear(const Objective* objective) noexcept nogil:
    return not (objective.shape.relative or objective.shape.season == MUL)


cdef inline void unlink_weights(
    const int* links, int count, number* theta
) noexcept nogil:
    cdef number alpha = theta[ALPHA], single
    cdef int i
    for i in range(count):
        if links[i] == SHARE_OF_ALPHA:
            theta[i] = theta[i] * alpha
        elif links[i] == SHARE_OF_REST:
            theta[i] = theta[i] * minus(1, alpha)
        elif links[i] == ALPHA_SQUARED:
            theta[i] = alpha * alpha
        elif links[i] == BROWN:
            single = minus(1, root(minus(1, alpha)))
            theta[i] = single * single


cdef inline void unlink(const Objective* objective, number* theta) noexcept nogil:
    """Turn the optimiser's coordinates into weights and states, in place."""
    cdef number* state = theta + first_state(objective.shape)
    cdef int i
    unlink_weights(objective.links, first_state(objective.shape), theta)
    if objective.anchor != NULL:
        for i in range(objective.shape.regressors):
            state[LEVEL] = state[LEVEL] - state[COEF + i] * objective.anchor[i]


cdef inline void link_weights(const int* links, int count, double* theta) noexcept nogil:
    """Undo `unlink_weights` for the shares; a tied weight's coordinate is never read."""
    cdef double whole
    cdef int i
    for i in range(count):
        if links[i] == SHARE_OF_ALPHA or links[i] == SHARE_OF_REST:
            whole = theta[ALPHA] if links[i] == SHARE_OF_ALPHA else 1 - theta[ALPHA]
            theta[i] = theta[i] / whole if whole else 0


cdef inline void link(const Objective* objective, double* theta) noexcept nogil:
    """Turn weights and states into the optimiser's coordinates, in place."""
    cdef double* state = theta + first_state(objective.shape)
    cdef int i
    link_weights(objective.links, first_state(objective.shape), theta)
    if objective.anchor != NULL:
        for i in range(objective.shape.regressors):
            state[LEVEL] += state[COEF + i] * objective.anchor[i]
