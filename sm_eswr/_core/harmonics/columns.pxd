from libc.math cimport M_PI, cos, fmod, sin


cdef inline void fill_harmonics(
    double tick, double length, Py_ssize_t count, double* row
) noexcept nogil:
    """The cosines and then the sines, as powers of the first wave: that is quicker."""
    cdef double angle = 2 * M_PI / length * fmod(tick, length)
    cdef double across = cos(angle), up = sin(angle), cosine = 1, sine = 0
    cdef Py_ssize_t k
    for k in range(count):
        cosine, sine = cosine * across - sine * up, cosine * up + sine * across
        row[k], row[count + k] = cosine, sine
