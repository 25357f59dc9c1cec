from libcpp.vector cimport vector

from ...._core.filter.medians cimport Values

cdef cppclass Sample:  # a row for each period of whole days
    Py_ssize_t period, days, size  # the last counts the terms
    Values terms, target, errors
    Values slight  # for each term, a mean square too small to learn its coefficient from

cdef cppclass Regression:
    Py_ssize_t period, size
    vector[Py_ssize_t] edges  # the first hour of each group, and the end of the day
    Values units  # the terms' typical sizes, and 1 for the target
    Values whole, groups  # products in those units, of which the upper triangles count
    double noise  # the share of the target that no term explains
    double variance


cdef void pose(Regression* r, const Sample* sample, const Values& weights) noexcept nogil
cdef void solve(const Regression* r, double strength, double* coefs) noexcept nogil
cdef double doubt_in_sum(const Regression* r, int first, int stop) noexcept nogil
