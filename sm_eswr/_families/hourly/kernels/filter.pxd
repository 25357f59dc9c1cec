cimport cython

from ...._core.filter.medians cimport Values

cdef enum:  # terms of the regression
    SHARED = 7
    OF_Y = SHARED + 12
    OF_REGRESSOR = SHARED + 3

cdef struct Hour:  # all doubles, so that an array holds them
    double spread  # the mean absolute error of its forecast from the day before
    double carry  # the share of the last hour's error that goes on into it
    double clip  # of its innovation
    double reach  # of its departure

cdef struct Record:  # of one period
    double base  # the level and the factor
    double ahead  # the forecast from the day before
    double one_step
    double volatility
    double clipped  # what was taken off its error

cdef struct Lane:
    double* rows
    double* factors  # today's
    double* week_ago  # its departures, as far as they have counted
    double* yesterday
    double* today  # its departures so far
    double last, late, mean, closing, before, fast, factor, last_factor, so_far


@cython.final
cdef class PeriodicFilter:
    cdef tuple arrays  # those of the pointers
    cdef const double* coefs
    cdef const Hour* hours
    cdef Py_ssize_t period, days, warmup, lanes, width, terms
    cdef double alpha
    cdef bint holds_week

    cdef Py_ssize_t days_in(self, object data) except -1
    cdef int check(self, const double* states, Py_ssize_t size, Py_ssize_t lanes) except -1
    cdef Values blank(self, Py_ssize_t lanes, double days_seen) noexcept nogil
    cdef Values start(self, const double* data, Py_ssize_t days) noexcept nogil
    cdef Values rest(self) noexcept nogil
    cdef void walk(
        self, double* states, const double* data, Py_ssize_t days, Record* records,
        double* terms, double* parts,
    ) noexcept nogil
    cdef void spread(self, double* states, double* path, Py_ssize_t days) noexcept nogil
