# Normal equations, a vector at a time. At these sizes a call into BLAS would cost more
# than the arithmetic. Rows are padded to whole vectors; the padding is never read back.

from ..filter.dual cimport LANES, load, store

cdef extern from "products.hpp" nogil:
    const int TALLEST
    void sum_tile(
        int height, const double* left, const double* right, int rows, int stride,
        double* out,
        bint adds,
    )

# The columns before a row's slopes; the rows of their products come before the others too.
cdef enum:
    RESIDUAL = -1
    INVERSE_RATIO = -2  # of y to its prediction, under multiplicative errors


cdef void sum_products(
    const double* slopes, int rows, int first, int stop, int stride, double* out, bint adds
) noexcept nogil:
    """The upper triangle of the products of the columns from `first` to `stop`."""
    cdef int i, height, tiles
    while stop > 0:
        i, tiles = first, (stop - first + TALLEST - 1) // TALLEST
        while tiles:
            height = (stop - i) // tiles
            sum_tile(
                height, slopes + i, slopes + stop - LANES, rows, stride,
                out + i * stride + stop - LANES, adds,
            )
            i, tiles = i + height, tiles - 1
        stop -= LANES


cdef void normalize(
    const double* products, int size, int stride, Misfit sums, bint relative,
    double* equations,
) noexcept nogil:
    """Divide by the sum of squares, and put the gradient into the last column.

    Multiplicative errors are least squares on eps * geometric_mean(mu). The mean's
    slopes enter here, as a correction of rank two.
    """
    cdef double* gradient = equations + size * stride
    cdef double* shift = gradient + stride
    cdef double* row
    cdef double inverse = 1 / sums.squares if sums.squares > 0 else 0
    cdef double share = -1.0 / max(sums.count, 1), own, both
    cdef int i, j = 0
    while j < size:
        store(gradient + j, inverse * load(products + RESIDUAL * stride + j))
        store(shift + j, share * load(products + INVERSE_RATIO * stride + j))
        j += LANES
    for i in range(size):
        row, own = equations + i * stride, shift[i] if relative else 0
        j, both = i & -LANES, gradient[i] + own
        while j < size:
            if relative:
                store(
                    row + j,
                    inverse * load(products + i * stride + j)
                    + own * load(gradient + j) + both * load(shift + j),
                )
            else:
                store(row + j, inverse * load(products + i * stride + j))
            j += LANES
        row[size] = both
    gradient[size] = 1


cdef void eliminate(double* equations, int leading, int size, int stride) noexcept nogil:
    """Eliminate the `leading` unknowns, leaving 1/pivot on their diagonal.

    An unknown that those before it already explain gets 0 there, and so stays put.
    """
    cdef double* smallest = equations + (size + 1) * stride
    cdef double* first
    cdef double* second
    cdef double* row
    cdef double inverse, other, multiple, next_multiple
    cdef Py_ssize_t i, j, k
    for k in range(leading):
        smallest[k] = max(1e-11 * equations[k * stride + k], 1e-300)
    # Two at a time halve the passes over the rows below.
    for k in range(0, leading, 2):
        first, second = equations + k * stride, equations + (k + 1) * stride
        inverse = 1 / first[k] if first[k] > smallest[k] else 0
        multiple, j = first[k + 1] * inverse, (k + 1) & -LANES
        while j <= size:
            store(second + j, load(second + j) - multiple * load(first + j))
            j += LANES
        other = 0
        if k + 1 < leading and second[k + 1] > smallest[k + 1]:
            other = 1 / second[k + 1]
        for i in range(k + 2, size + 1):
            row, j = equations + i * stride, i & -LANES
            multiple, next_multiple = first[i] * inverse, second[i] * other
            while j <= size:
                store(
                    row + j,
                    load(row + j) - multiple * load(first + j)
                    - next_multiple * load(second + j),
                )
                j += LANES
        first[k] = inverse
        if k + 1 < leading:
            second[k + 1] = other


cdef void reduce(
    double* equations, int n_open, int n_free, Py_ssize_t stride, double* table
) noexcept nogil:
    """Make a request's table of the equations, which are spoilt, as is the row after them."""
    cdef int width = n_free - n_open + 1, i, j, k
    cdef const double* row
    cdef double* out
    eliminate(equations, n_open, n_free, stride)
    for i in range(n_free, -1, -1):
        row, out = equations + i * stride, table + <Py_ssize_t>i * width
        memcpy(out, row + n_open, width * sizeof(double))
        if i >= n_open:
            continue
        for k in range(i + 1, n_open):
            for j in range(width):
                out[j] -= row[k] * out[(k - i) * width + j]
        for j in range(width):
            out[j] *= row[i]
