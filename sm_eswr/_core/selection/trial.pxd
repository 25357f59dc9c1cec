from ..optimizer.scores cimport Score


cdef class Trial:
    cdef readonly object candidate, fits
    cdef readonly list numbers
    cdef readonly Py_ssize_t variant
    cdef readonly object scores
    cdef public object recent
    cdef public bint stays
    cdef double floor, log_prior
    cdef Score* rows  # those of `scores`
    cdef Py_ssize_t count

    cdef Score* row(self, Py_ssize_t row) except NULL
