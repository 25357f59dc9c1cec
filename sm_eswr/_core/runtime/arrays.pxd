"""Small NumPy arrays, without the cost of a memoryview for each."""

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_FORMAT,
    PyBUF_WRITABLE,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from libc.string cimport memcpy


cdef struct Cells:  # valid for as long as the caller keeps the array
    const void* data
    Py_ssize_t rows, columns


cdef inline char kind_of(const Py_buffer* view) noexcept:
    """Its letter, after the sign that marks an unaligned array."""
    return view.format[view.format[0] == c"="]


cdef inline Cells cells_of(object array, bint of_indices) except *:
    """Of a vector or table, in C order, of doubles or of indices."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef bint fits = kind_of(&view) == c"d"
    if of_indices:
        fits = kind_of(&view) in b"ilq" and view.itemsize == sizeof(Py_ssize_t)
    cdef Cells cells = Cells(NULL, 0, 0)
    if fits and 0 < view.ndim <= 2:
        cells = Cells(view.buf, view.shape[0], view.shape[1] if view.ndim == 2 else 1)
    PyBuffer_Release(&view)
    if cells.data == NULL:
        raise TypeError("an array has the wrong type or shape")
    return cells


cdef inline const double* values_of(object array, Py_ssize_t size) except NULL:
    cdef Cells cells = cells_of(array, False)
    if cells.rows * cells.columns != size:
        raise ValueError(f"an array has {cells.rows * cells.columns} values, not {size}")
    return <const double*>cells.data


cdef inline const void* records_of(object table, Py_ssize_t rows, size_t size) except NULL:
    """Of a table whose rows are structs of that many bytes, with doubles alone."""
    cdef Cells cells = cells_of(table, False)
    if rows < 1 or cells.rows != rows or cells.columns * sizeof(double) != size:
        raise ValueError("a table does not match the series")
    return cells.data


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
