"""The Gaussian likelihood, from the sums of a pass over the data."""


cdef class Sums:
    """All that the likelihood needs of a pass: `Totals` (see sums.pxd), for Python."""

    def __cinit__(
        self,
        double squares=0,
        double log_scales=0,
        Py_ssize_t points=0,
        double magnitude=0,
        double recent=0,
        double sum=0,
    ):
        self.totals = Totals(squares, log_scales, points, magnitude, recent, sum)

    def __iter__(self):
        cdef Totals t = self.totals
        return iter((t.squares, t.log_scales, t.points, t.magnitude, t.recent, t.sum))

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

    @property
    def mean(self):
        return self.totals.sum / max(self.totals.points, 1)

    @property
    def recent_error(self):
        return recent_error(self.totals)

    def joined(self, Sums other not None):
        """With `other`, which comes later."""
        return Sums(
            self.totals.squares + other.totals.squares,
            self.totals.log_scales + other.totals.log_scales,
            self.totals.points + other.totals.points,
            max(self.totals.magnitude, other.totals.magnitude),
            self.totals.recent * discount() ** other.totals.points + other.totals.recent,
            self.totals.sum + other.totals.sum,
        )

    def loglike(self, variance=None):
        """At `variance`, by default the one that maximises it."""
        return loglike_of(self.totals, self.variance if variance is None else variance)
