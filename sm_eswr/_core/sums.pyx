"""The Gaussian likelihood, from the sums of a pass over the data."""


cdef class Sums:
    """All that the likelihood needs of a pass: `Totals` (see sums.pxd), for Python."""

    def __cinit__(
        self,
        double squares=0,
        double log_scales=0,
        Py_ssize_t points=0,
        double magnitude=0,
    ):
        self.totals = Totals(squares, log_scales, points, magnitude)

    def __iter__(self):
        return iter((self.squares, self.log_scales, self.points, self.totals.magnitude))

    @property
    def squares(self):
        return self.totals.squares

    @property
    def log_scales(self):
        return self.totals.log_scales

    @property
    def points(self):
        return self.totals.points

    @property
    def floor(self):
        return rounding_floor(self.totals.magnitude or 1)

    @property
    def variance(self):
        return variance_of(self.totals)

    def joined(self, Sums other not None):
        return Sums(
            self.totals.squares + other.totals.squares,
            self.totals.log_scales + other.totals.log_scales,
            self.totals.points + other.totals.points,
            max(self.totals.magnitude, other.totals.magnitude),
        )

    def loglike(self, variance=None):
        """At `variance`, by default the one that maximises it."""
        return loglike_of(self.totals, self.variance if variance is None else variance)
