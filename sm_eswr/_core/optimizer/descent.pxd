from .box cimport Box
from ..runtime.halt cimport Flag
from .objective cimport Objective, Routines


cdef struct Descent:
    const Routines* routines  # one of the next two
    const Routines* exact
    const Routines* rough
    Objective* objective
    int n_open  # the free coordinates without bounds come first
    const double* lower  # of the others
    const double* upper
    double magnitude  # of y
    double floor  # a mean square this small is an exact fit
    bint guarded  # whether to shun weights under which the filter is unstable
    Flag* halted
    int evaluations
    # Where a descent stands.
    double* point
    double loss
    double count
    # Where the best one ended.
    const Routines* kept_by
    double* kept_equations
    double kept_loss
    # Scratch.
    void* memory
    double* trial
    double* spare
    double* equations
    double* trial_equations
    double* step
    double* last_gradient
    double* last_step
    Box box


cdef struct Stop:
    double tolerance  # on the gain in log-likelihood that another step promises
    int steps
    double rival  # give up once this loss is out of reach
    const double* visited  # give up on coming close to one of these minima
    int n_visited


cdef enum Outcome:
    CONVERGED, EXACT, EXHAUSTED, ABANDONED, FAILED


cdef bint allocate(Descent* descent) noexcept nogil
cdef void aim(Descent* descent, double tolerance) noexcept nogil
cdef double evaluate(Descent* descent) noexcept nogil
cdef void keep(Descent* descent) noexcept nogil
cdef double recall(Descent* descent) noexcept nogil
cdef Outcome descend(Descent* descent, Stop stop) noexcept nogil
