from libcpp.vector cimport vector

from ..filter.medians cimport Values
from .bins cimport Bins
from .ridge cimport Pivot, Ridge

cdef enum:
    WEIGHTS = 5
    DECAYS = 3
    RIDGES = WEIGHTS * DECAYS

cdef struct Season:
    double length
    Py_ssize_t width  # of a bin
    Py_ssize_t count  # of its frequencies

cdef cppclass Harmonics:
    Values sizes  # of the cosines, and then of the sines
    double df
    double evidence  # the logarithm of its odds against no season
    double loglike  # up to a constant that depends on the number of bins


cdef class HarmonicDesign:
    cdef double length
    cdef Values times, z
    cdef Py_ssize_t changes, rank, size
    cdef Values priors  # the sizes' deviations under each decay
    # For each weight: the diagonal of the root of the changes' covariance, and the basis
    # and the harmonics with independent errors. The harmonics lack what the basis explains.
    cdef Values roots, others, harmonics
    cdef double[WEIGHTS] constants  # of the log-likelihood
    cdef Ridge[RIDGES] ridges
    cdef Values mirrors
    cdef vector[Pivot] pivots

    cdef bint suits(self, Bins* bins, Season season) noexcept nogil
    cdef void lay_out(self, Bins* bins, Season season) noexcept nogil
    cdef Harmonics shrink(self, const double* y) noexcept nogil

    cdef Values basis(self) noexcept nogil
    cdef void prepare(self, double width) noexcept nogil
    cdef double find_root(self, int w, double width) noexcept nogil
    cdef double find_others(self, int w) noexcept nogil
    cdef void purify(
        self, int w, double* table, Py_ssize_t columns, Py_ssize_t others
    ) noexcept nogil
    cdef void find_ridges(self, int w) noexcept nogil
    cdef double weigh(
        self, int w, const double* y, double* halfway, double* merits
    ) noexcept nogil
