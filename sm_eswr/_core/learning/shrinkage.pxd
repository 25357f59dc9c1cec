from libcpp.vector cimport vector

cdef struct Term:  # all doubles, so that an array holds them
    double kind  # terms of one kind are equally likely to matter
    double odds  # that it matters, before the data
    double widest  # the variance of a coefficient beyond which it is implausible

cdef cppclass Shrinkage:
    vector[double] variances  # of the priors, in units of the innovations' variance
    vector[double] coefs  # the posterior means
    vector[double] chances  # that each term matters
    vector[double] ceilings  # the largest variances that are plausible, or proven
    double evidence  # what the log-likelihood under those priors lacks of the true one


cdef void shrink(
    Shrinkage* found, const double* products, int stride, int count, const Term* terms,
    const double* sizes, double dof,
) noexcept nogil
