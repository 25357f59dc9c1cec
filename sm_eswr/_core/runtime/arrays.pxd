cdef struct Cells:  # valid for as long as the caller keeps the array
    const void* data
    Py_ssize_t rows, columns

cdef struct Strided:  # likewise
    const char* data
    Py_ssize_t length, stride


cdef Cells cells_of(object array, bint of_indices) except *
cdef Strided strided_of(object array) except *
cdef Strided words_of(object array) except *
cdef const double* values_of(object array, Py_ssize_t size) except NULL
cdef const void* records_of(object table, Py_ssize_t rows, size_t size) except NULL
cdef double* data_of(object array) except NULL
cdef object new_vector(Py_ssize_t size)
cdef object new_table(Py_ssize_t rows, Py_ssize_t columns)
cdef object new_records(Py_ssize_t rows, size_t size)
cdef object copied(const double* values, Py_ssize_t size)
cdef object copied_indices(const Py_ssize_t* values, Py_ssize_t size)
