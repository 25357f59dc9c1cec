# Normal equations, a vector at a time. At these sizes a call into BLAS would cost more
# than the arithmetic. Rows are padded to whole tiles; the padding is never read back.

from ..filter.dual cimport LANES, Pack, load, store, zeros

cdef enum:
    TILE = 8  # independent sums, enough to hide the latency of a multiply-add


cdef inline void add_tile(
    int height, const double* left, const double* right, int rows, int stride,
    double* out,
) noexcept nogil:
    cdef Pack sums[TILE]
    cdef Pack row
    cdef Py_ssize_t t, i
    for i in range(height):
        sums[i] = load(out + i * stride)
    for t in range(rows):
        row = load(right + t * stride)
        for i in range(height):
            sums[i] = sums[i] + left[t * stride + i] * row
    for i in range(height):
        store(out + i * stride, sums[i])


cdef void add_products(
    const double* slopes, int rows, int columns, int stride, double* out
) noexcept nogil:
    """Add the upper triangle of slopes' slopes to `out`."""
    cdef Py_ssize_t i, j = 0, stop
    while j < columns:
        i, stop = 0, min(columns, j + LANES)
        while i + TILE <= stop:
            add_tile(TILE, slopes + i, slopes + j, rows, stride, out + i * stride + j)
            i += TILE
        if i + 4 <= stop:
            add_tile(4, slopes + i, slopes + j, rows, stride, out + i * stride + j)
            i += 4
        if i + 3 == stop:
            add_tile(3, slopes + i, slopes + j, rows, stride, out + i * stride + j)
        elif i + 2 == stop:
            add_tile(2, slopes + i, slopes + j, rows, stride, out + i * stride + j)
        elif i + 1 == stop:
            add_tile(1, slopes + i, slopes + j, rows, stride, out + i * stride + j)
        j += LANES


cdef double add_gradient(
    const double* slopes, const double* residuals, int rows, int columns, int stride,
    double* out,
) noexcept nogil:
    """Add slopes' residuals to `out`, and return the sum of squared residuals."""
    cdef Pack even, odd
    cdef double even_squares = 0, odd_squares = 0
    cdef Py_ssize_t t, j = 0
    while j < max(columns, 1):
        even, odd, even_squares, odd_squares = load(out + j), zeros(), 0, 0
        for t in range(0, rows - 1, 2):
            even = even + residuals[t] * load(slopes + t * stride + j)
            odd = odd + residuals[t + 1] * load(slopes + (t + 1) * stride + j)
            even_squares += residuals[t] * residuals[t]
            odd_squares += residuals[t + 1] * residuals[t + 1]
        if rows % 2:
            t = rows - 1
            even = even + residuals[t] * load(slopes + t * stride + j)
            even_squares += residuals[t] * residuals[t]
        store(out + j, even + odd)
        j += LANES
    return even_squares + odd_squares


cdef void normalize(double* equations, int size, int stride, Misfit sums) noexcept nogil:
    """Divide by the sum of squares, and move the gradient into the last column.

    Multiplicative errors are least squares on eps * geometric_mean(mu). The mean's
    slopes enter here, as a correction of rank two.
    """
    cdef double* gradient = equations + size * stride
    cdef double* shift = gradient + stride
    cdef double* row
    cdef double inverse = 1 / sums.squares if sums.squares > 0 else 0
    cdef double share = -1.0 / max(sums.count, 1)
    cdef int i, j
    for i in range(size):
        gradient[i] *= inverse
        shift[i] *= share
    for i in range(size):
        row = equations + i * stride
        j = i // LANES * LANES
        while j < size:
            store(
                row + j,
                inverse * load(row + j) + shift[i] * load(gradient + j)
                + (gradient[i] + shift[i]) * load(shift + j),
            )
            j += LANES
        row[size] = gradient[i] + shift[i]
    gradient[size] = 1


cdef void eliminate(double* equations, int leading, int size, int stride) noexcept nogil:
    """Eliminate the `leading` unknowns, leaving 1/pivot on their diagonal.

    An unknown that those before it already explain gets 0 there, and so stays put.
    """
    cdef double* smallest = equations + (size + 1) * stride
    cdef double* pivot_row
    cdef double* row
    cdef double inverse, multiple
    cdef int i, j, k
    for k in range(leading):
        smallest[k] = 1e-11 * equations[k * stride + k]
    for k in range(leading):
        pivot_row = equations + k * stride
        inverse = 1 / pivot_row[k] if pivot_row[k] > max(smallest[k], 1e-300) else 0
        for i in range(k + 1, size + 1):
            row, multiple = equations + i * stride, pivot_row[i] * inverse
            j = i // LANES * LANES
            while j <= size:
                store(row + j, load(row + j) - multiple * load(pivot_row + j))
                j += LANES
        pivot_row[k] = inverse
