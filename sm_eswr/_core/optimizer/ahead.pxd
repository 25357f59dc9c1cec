"""Where a fit's forecasts are heading, to tell whether they are sound."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs

from ..filter.recursion cimport Recursion
from ..filter.step cimport GAMMA, Inputs, Model, Shape, predict, unpack, update


cdef inline (double, double, double) look_ahead(
    Recursion sample, double* theta
) noexcept nogil:
    """Return the drift, the lowest forecast and the overshoot, with regressors at rest."""
    cdef Shape shape = sample.shape
    cdef Inputs inputs = sample.inputs
    cdef Model[double] m
    cdef double first = 0, farthest = 0, lowest = INFINITY, beyond = 0, mean, spread
    cdef Py_ssize_t t, steps = 10
    for t in range(shape.blocks):
        # A Fourier season's ring holds many cycles.
        steps = max(steps, min(2 * sample.periods[t], INT_MAX if theta[GAMMA + t] else 28))
    unpack(shape, theta, &m)
    inputs.gain = NULL
    if shape.differenced:
        shape.regressors = 0
    for t in range(min(steps, sample.length)):
        inputs.x = sample.inputs.x + (sample.length - 1 - t) * shape.regressors
        mean = predict(shape, inputs, t, &m)
        update(shape, inputs, t, &m, 0.0)
        first, lowest = first if t else mean, min(lowest, mean)
        beyond = max(beyond, mean - sample.highest, sample.lowest - mean)
        if not fabs(mean - first) <= farthest:
            farthest = fabs(mean - first)
    spread = max(sample.highest - sample.lowest, 1e-9 * sample.magnitude, 1e-200)
    return farthest / spread, lowest, beyond / spread
