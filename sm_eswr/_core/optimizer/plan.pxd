from libcpp.vector cimport vector


cdef class Plan:
    cdef const double[::1] point, lower, upper
    cdef const int[::1] links, free
    cdef const double[:, ::1] starts
    cdef bint anchored
    cdef tuple nested
    cdef vector[Py_ssize_t] given

    cpdef Plan knowing(self, theta)
