from .box cimport Box
from .objective cimport Objective, Request


cdef enum Stage:
    STARTING, STEPPING, SETTLING_STATES

cdef enum Outcome:
    RUNNING, CONVERGED, EXACT, EXHAUSTED, ABANDONED, FAILED

cdef struct Descent:
    Request trial  # for the caller to answer; as it is first, it leads back to the descent
    # Where it stands.
    double* point
    double* table
    double loss
    double count
    # How it goes on.
    Stage stage
    double radius, reach, promised
    int steps, taken
    bint holds_weights, is_corrected
    double* last_gradient
    double* last_step
    Box box

cdef struct Stop:
    double tolerance  # on the gain in log-likelihood that another step promises
    int steps
    double rival  # give up once this loss is out of reach
    const double* visited  # give up on coming close to one of these minima
    int n_visited


cdef size_t doubles_for(const Objective* objective) noexcept nogil
cdef void carve(Descent* descent, const Objective* objective, double* memory) noexcept nogil
cdef void start(Descent* descent) noexcept nogil
cdef bint resume(Descent* descent) noexcept nogil
cdef bint digest(Descent* descent) noexcept nogil
cdef Outcome proceed(Descent* descent, const Stop* stop) noexcept nogil
