from ..filter.medians cimport Values

cdef cppclass Bins:  # means over some periods each; y and z count from the first observation
    Values y, times
    Values z  # a row for each


cdef void fill_bins(
    const double* y, const double* z, Py_ssize_t periods, Py_ssize_t regressors,
    Py_ssize_t width, Bins* bins,
) noexcept nogil
cdef Bins without(const Bins* bins, const char* dropped) noexcept nogil
cdef Values departures(const Values& values) noexcept nogil
