"""The Gaussian likelihood, from the sums of a pass over the data."""

from libc.math cimport INFINITY, M_PI, fabs, log


cdef class Sums:
    """All that the likelihood needs of a pass over the data.

    Parameters
    ----------
    squares : float
        Of the innovations.
    log_scales : float
        Of ``log |dy / d innovation|``.
    points : int
    magnitude : float
        Beside which an innovation is rounding, or not.
    """

    def __cinit__(
        self,
        double squares=0,
        double log_scales=0,
        Py_ssize_t points=0,
        double magnitude=0,
    ):
        self.squares, self.log_scales = squares, log_scales
        self.points, self.magnitude = points, magnitude

    def __iter__(self):
        return iter((self.squares, self.log_scales, self.points, self.magnitude))

    def joined(self, Sums other not None):
        return Sums(
            self.squares + other.squares,
            self.log_scales + other.log_scales,
            self.points + other.points,
            max(self.magnitude, other.magnitude),
        )

    @property
    def floor(self):
        """The variance of rounding, which keeps the likelihood of an exact fit finite."""
        return floor_of(self)

    @property
    def variance(self):
        """The innovations' mean square; 0 for an exact fit."""
        return variance_of(self)

    def loglike(self, variance=None):
        """At `variance`, by default the one that maximises it."""
        cdef double own = variance_of(self)
        if not own + fabs(self.log_scales) < INFINITY:
            return -INFINITY
        cdef double assumed = own if variance is None else variance
        cdef double misfit = own / assumed if assumed else 1
        cdef double spread = log(2 * M_PI * (assumed or floor_of(self)))
        return -0.5 * self.points * (spread + misfit) - self.log_scales


cdef double floor_of(Sums sums) noexcept:
    return rounding_floor(sums.magnitude or 1)


cdef double variance_of(Sums sums) noexcept:
    cdef double mean_square = sums.squares / max(sums.points, 1)
    return 0 if mean_square <= floor_of(sums) else mean_square
