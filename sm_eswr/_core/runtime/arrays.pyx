"""Small NumPy arrays, without the cost of a memoryview or a Python call for each.

This is the one module that uses NumPy's C interface.
"""

cimport numpy as cnp
from libc.string cimport memcpy

cnp.import_array()


cdef bint holds(object array, bint indices) noexcept:
    if not (cnp.PyArray_Check(array) and cnp.PyArray_ISNOTSWAPPED(array)):
        return False
    if indices:
        return cnp.PyArray_ISSIGNED(array) and (
            cnp.PyArray_ITEMSIZE(array) == sizeof(Py_ssize_t)
        )
    return cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE


cdef Cells cells_of(object array, bint of_indices) except *:
    """Of a vector or table, in C order, of doubles or of indices."""
    if not (holds(array, of_indices) and 0 < cnp.PyArray_NDIM(array) <= 2):
        raise TypeError("an array has the wrong type or shape")
    if not cnp.PyArray_IS_C_CONTIGUOUS(array):
        raise ValueError("an array is not in C order")
    cdef cnp.npy_intp* shape = cnp.PyArray_DIMS(array)
    return Cells(
        cnp.PyArray_DATA(array), shape[0], shape[1] if cnp.PyArray_NDIM(array) == 2 else 1
    )


cdef Strided strided_of(object array) except *:
    """Of a vector of doubles in any layout."""
    if not (holds(array, False) and cnp.PyArray_NDIM(array) == 1):
        raise TypeError("this is no vector of doubles")
    return Strided(
        cnp.PyArray_BYTES(array), cnp.PyArray_DIM(array, 0), cnp.PyArray_STRIDE(array, 0)
    )


cdef Strided words_of(object array) except *:
    """Of a vector of anything that has eight bytes, in any layout."""
    if not (cnp.PyArray_Check(array) and array.ndim == 1 and array.itemsize == 8):
        raise TypeError("an array is no vector of eight bytes each")
    return Strided(
        cnp.PyArray_BYTES(array), cnp.PyArray_DIM(array, 0), cnp.PyArray_STRIDE(array, 0)
    )


cdef const double* values_of(object array, Py_ssize_t size) except NULL:
    cdef Cells cells = cells_of(array, False)
    if cells.rows * cells.columns != size:
        raise ValueError(f"an array has {cells.rows * cells.columns} values, not {size}")
    return <const double*>cells.data


cdef const void* records_of(object table, Py_ssize_t rows, size_t size) except NULL:
    """Of a table whose rows are structs of that many bytes, with doubles alone."""
    cdef Cells cells = cells_of(table, False)
    if rows < 1 or cells.rows != rows or cells.columns * sizeof(double) != size:
        raise ValueError("a table does not match the series")
    return cells.data


cdef double* data_of(object array) except NULL:
    """To write to, for as long as the caller keeps the array."""
    if not (holds(array, False) and cnp.PyArray_ISCARRAY(array)):
        raise TypeError("an array is no writable one of doubles in C order")
    return <double*>cnp.PyArray_DATA(array)


cdef object new_vector(Py_ssize_t size):
    cdef cnp.npy_intp length = size
    return cnp.PyArray_SimpleNew(1, &length, cnp.NPY_DOUBLE)


cdef object new_table(Py_ssize_t rows, Py_ssize_t columns):
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_SimpleNew(2, shape, cnp.NPY_DOUBLE)


cdef object new_records(Py_ssize_t rows, size_t size):
    """A table as `records_of` takes it."""
    return new_table(rows, size // sizeof(double))


cdef object copied(const double* values, Py_ssize_t size):
    array = new_vector(size)
    if size:
        memcpy(cnp.PyArray_DATA(array), values, size * sizeof(double))
    return array


cdef object copied_indices(const Py_ssize_t* values, Py_ssize_t size):
    cdef cnp.npy_intp length = size
    array = cnp.PyArray_SimpleNew(1, &length, cnp.NPY_INTP)
    if size:
        memcpy(cnp.PyArray_DATA(array), values, size * sizeof(Py_ssize_t))
    return array
