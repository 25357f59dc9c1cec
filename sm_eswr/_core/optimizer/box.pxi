# The minimum of a small convex quadratic within a box, by active sets. It has no branches,
# so `Real` may be a vector of several boxes. The includer also supplies `spread`, `where`,
# `anywhere`, the `RIDGE` that suits its precision, and the `LEAST_PIVOT`.

cdef struct Quadratic:  # as a `Box`
    Real* hessian
    Real* gradient
    Real* low
    Real* high
    Real* step
    Real* stuck  # -1 or 1 for a coordinate held at that side; scratch follows


cdef inline Real slope_at(const Quadratic* q, int n, int i) noexcept nogil:
    cdef Real slope = q.gradient[i]
    cdef int j
    for j in range(n):
        slope += q.hessian[i * n + j] * q.step[j]
    return slope


cdef inline void find_newton(const Quadratic* q, int n, Real* newton) noexcept nogil:
    """In the loose coordinates. The others get a pivot of 0, in place of being left out."""
    cdef Real* a = newton + n
    cdef Real zero = spread(0), multiple, pivot
    cdef int i, j, k
    for i in range(n):
        for j in range(i, n):
            a[i * n + j] = q.hessian[i * n + j]
        a[i * n + i] *= spread(1 + RIDGE)
        newton[i] = -slope_at(q, n, i)
    for k in range(n):
        pivot = a[k * n + k]
        a[k * n + k] = where(
            (pivot > spread(LEAST_PIVOT)) & (q.stuck[k] == zero), spread(1) / pivot, zero
        )
        for i in range(k + 1, n):
            multiple = a[k * n + i] * a[k * n + k]
            newton[i] -= multiple * newton[k]
            for j in range(i, n):
                a[i * n + j] -= multiple * a[k * n + j]
    for i in range(n):
        k = n - 1 - i
        for j in range(k + 1, n):
            newton[k] -= a[k * n + j] * newton[j]
        newton[k] *= a[k * n + k]


cdef inline Real advance(const Quadratic* q, int n, Real goes_on) noexcept nogil:
    """Take Newton's step. Return 1 if a side has stopped it, or a coordinate comes loose."""
    cdef Real* newton = q.stuck + n
    cdef Real zero = spread(0), one = spread(1), share = one, side, own
    cdef Real blocker = spread(-1), released = spread(-1)
    cdef int k
    find_newton(q, n, newton)
    for k in range(n):
        newton[k] = where(goes_on > zero, newton[k], zero)
        own = (where(newton[k] > zero, q.high[k], q.low[k]) - q.step[k]) / newton[k]
        own = where(newton[k] == zero, one, own)
        blocker = where(own < share, spread(k), blocker)
        share = where(own < share, own, share)
    for k in range(n):
        side = where(newton[k] > zero, q.high[k], q.low[k])
        q.step[k] = where(blocker == spread(k), side, q.step[k] + share * newton[k])
        side = where(newton[k] > zero, one, -one)
        q.stuck[k] = where(blocker == spread(k), side, q.stuck[k])
    for k in range(n):
        released = where(q.stuck[k] * slope_at(q, n, k) > zero, spread(k), released)
    for k in range(n):
        q.stuck[k] = where((released == spread(k)) & (blocker < zero), zero, q.stuck[k])
    return where((blocker >= zero) | (released >= zero), goes_on, zero)


cdef inline Real by_active_sets(const Quadratic* q, int n) noexcept nogil:
    """Fill in the step, and return 2 g's + s'Hs."""
    cdef Real zero = spread(0), goes_on = spread(1), change = zero, side
    cdef int i, _
    for i in range(n):
        q.step[i] = zero
        side = where((q.high[i] == zero) & (q.gradient[i] <= zero), spread(1), zero)
        q.stuck[i] = where((q.low[i] == zero) & (q.gradient[i] >= zero), spread(-1), side)
    for _ in range(4 * max(n, 4)):
        goes_on = advance(q, n, goes_on)
        if not anywhere(goes_on > zero):
            break
    for i in range(n):
        change += q.step[i] * (q.gradient[i] + slope_at(q, n, i))
    return change
