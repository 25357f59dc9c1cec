from cpython.ref cimport PyObject
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ..filter.recursion cimport Recursion


cdef struct Source:
    PyObject* recursion
    int df
    double log_scales
    double power


cdef class Sources:
    cdef readonly tuple entries
    cdef vector[Source] rows
    cdef vector[pair[Py_ssize_t, size_t]] by_length  # only equal lengths can share lanes
    cdef readonly bint is_erratic


cdef class Recipe:
    cdef Recursion structure
    cdef object horizon, tolerance, steps
    cdef int fewest, ic
    cdef bint positive, transformed, by_loss
    cdef readonly bint is_steered
