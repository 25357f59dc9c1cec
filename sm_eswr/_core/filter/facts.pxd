"""What forecasts need to know of one fit, beside its states."""


cdef struct Facts:  # all doubles, so that an array holds them; see `Estimate.facts`
    double variance  # of the innovations
    double recent_error
    double points
    double df  # with the variance
    double power  # of a Box-Cox transformation
    double persistence  # the innovations' autocorrelation
    double gap  # missing periods since the last observation


cdef inline const Facts* facts_of(const double[:, ::1] table, Py_ssize_t rows) except NULL:
    cdef size_t width = table.shape[1] * sizeof(double)
    if rows < 1 or table.shape[0] != rows or width != sizeof(Facts):
        raise ValueError("this is no table of facts for these series")
    return <const Facts*>&table[0, 0]
