from .objective cimport Objective


cdef void guess_season(
    const Objective* objective, const int* periods, double* point, double* work
) noexcept nogil
cdef void remove_known_parts(
    const Objective* objective, const double* point, double* adjusted
) noexcept nogil
cdef void guess_line(
    const Objective* objective, const double* adjusted, bint flat, double* point
) noexcept nogil
