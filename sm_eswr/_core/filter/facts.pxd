"""What forecasts need to know of one fit, beside its states."""


cdef struct Facts:  # all doubles, so that an array holds them; see `Estimate.facts`
    double variance  # of the innovations
    double recent_error
    double points
    double df  # with the variance
    double power  # of a Box-Cox transformation
    double persistence  # the innovations' autocorrelation
    double gap  # missing periods since the last observation
