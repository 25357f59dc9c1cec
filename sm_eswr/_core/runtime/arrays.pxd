"""Small NumPy arrays, without the cost of a memoryview for each."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy


cdef inline double* data_of(object array) except NULL:
    """The memory of a new array, valid for as long as the caller keeps the array."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef double* data = <double*>view.buf
    PyBuffer_Release(&view)
    return data


cdef inline object filled(object array, const double* values, Py_ssize_t size):
    memcpy(data_of(array), values, size * sizeof(double))
    return array
