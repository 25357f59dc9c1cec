"""Cross-products, and least squares on them."""

from libcpp.vector cimport vector


cdef inline void add_outer(
    const double* rows, size_t length, Py_ssize_t width, double* out
) noexcept nogil:
    """Add rows' rows to the symmetric `out`."""
    cdef const double* a = rows
    cdef const double* b
    cdef const double* c
    cdef const double* d
    cdef double wa, wb, wc, wd
    cdef Py_ssize_t i, j
    for _ in range(length // 4):  # four at a time, so that `out` is written less often
        b, c, d = a + width, a + 2 * width, a + 3 * width
        for i in range(width):
            wa, wb, wc, wd = a[i], b[i], c[i], d[i]
            for j in range(i, width):
                out[i * width + j] += (wa * a[j] + wb * b[j]) + (wc * c[j] + wd * d[j])
        a += 4 * width
    for _ in range(length % 4):
        for i in range(width):
            for j in range(i, width):
                out[i * width + j] += a[i] * a[j]
        a += width
    for i in range(width):
        for j in range(i):
            out[i * width + j] = out[j * width + i]


cdef inline void sweep_leading(
    double* products, int leading, Py_ssize_t width, const char* allowed
) noexcept nogil:
    """Regress the later columns on the `leading` ones, by the sweep operator.

    That leaves minus the inverse of their block, the coefficients beside it, and the
    residuals' products. A column that is not `allowed`, or that those before it already
    explain, gets zeros.
    """
    cdef vector[double] smallest, column
    cdef double inverse, multiple
    cdef Py_ssize_t i, j, k
    for k in range(leading):
        smallest.push_back(max(1e-11 * products[k * width + k], 1e-300))
    for k in range(leading):
        column.assign(products + k * width, products + (k + 1) * width)
        inverse = 0
        if column[k] > smallest[k] and (allowed == NULL or allowed[k]):
            inverse = 1 / column[k]
        for i in range(width):
            multiple = column[i] * inverse
            for j in range(width):
                products[i * width + j] -= multiple * column[j]
        for i in range(width):
            products[i * width + k] = products[k * width + i] = column[i] * inverse
        products[k * width + k] = -inverse


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(size):
        total += a[i] * b[i]
    return total


cdef inline double mean_of(const double* values, Py_ssize_t count) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += values[i]
    return total / count


cdef inline void add_multiple(
    double* values, double multiple, const double* others, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        values[i] += multiple * others[i]
