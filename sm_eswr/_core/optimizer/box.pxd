"""The minimum of a small convex quadratic within a box, by active sets."""


cdef struct Box:
    int size
    double* hessian  # (size, size)
    double* gradient
    double* low  # of the step: at most 0
    double* high  # at least 0
    double* step
    double* factor  # (size, size + 2) of scratch
    int* stuck  # -1 or 1 for a coordinate held at that side


cdef inline double slope_at(const Box* box, int n, int i) noexcept nogil:
    cdef double slope = box.gradient[i]
    cdef int j
    for j in range(n):
        slope += box.hessian[i * n + j] * box.step[j]
    return slope


cdef inline bint advance(Box* box, int n) noexcept nogil:
    """Take Newton's step in the loose coordinates; return whether a side stopped it.

    The others get a pivot of 0, which is quicker than to leave them out.
    """
    cdef double* a = box.factor
    cdef double* newton = a + n * (n + 1)
    cdef int width = n + 1, i, j, k, blocker = -1
    cdef double multiple, pivot, room, share = 1

    for i in range(n):
        for j in range(i, n):
            a[i * width + j] = box.hessian[i * n + j]
        a[i * width + i] *= 1 + 1e-9
        a[i * width + n] = -slope_at(box, n, i)
    for k in range(n):
        pivot = a[k * width + k]
        a[k * width + k] = 1 / pivot if pivot > 1e-300 and not box.stuck[k] else 0
        for i in range(k + 1, n):
            multiple = a[k * width + i] * a[k * width + k]
            for j in range(i, width):
                a[i * width + j] -= multiple * a[k * width + j]
    for i in range(n):
        k = n - 1 - i
        newton[k] = a[k * width + n]
        for j in range(k + 1, n):
            newton[k] -= a[k * width + j] * newton[j]
        newton[k] *= a[k * width + k]
        room = (box.high[k] if newton[k] > 0 else box.low[k]) - box.step[k]
        if abs(room) < share * abs(newton[k]):
            share, blocker = room / newton[k], k

    for k in range(n):
        box.step[k] += share * newton[k]
    if blocker >= 0:
        box.stuck[blocker] = 1 if newton[blocker] > 0 else -1
        box.step[blocker] = box.high[blocker] if newton[blocker] > 0 else box.low[blocker]
    return blocker >= 0


cdef inline double by_active_sets(Box* box, int n) noexcept nogil:
    cdef int i, released, _
    cdef double change = 0
    for i in range(n):
        box.step[i] = box.stuck[i] = 0
        if box.low[i] == 0 and box.gradient[i] >= 0:
            box.stuck[i] = -1
        elif box.high[i] == 0 and box.gradient[i] <= 0:
            box.stuck[i] = 1
    for _ in range(4 * n):
        if advance(box, n):
            continue
        released = -1
        for i in range(n):
            if box.stuck[i] * slope_at(box, n, i) > 0:
                released = i
        if released < 0:
            break
        box.stuck[released] = 0
    for i in range(n):
        change += box.step[i] * (box.gradient[i] + slope_at(box, n, i))
    return change


cdef inline double minimize(Box* box) noexcept nogil:
    """Fill in the step, and return 2 g's + s'Hs. The usual sizes get their loops unrolled."""
    if box.size == 1:
        return by_active_sets(box, 1)
    if box.size == 2:
        return by_active_sets(box, 2)
    if box.size == 3:
        return by_active_sets(box, 3)
    if box.size == 4:
        return by_active_sets(box, 4)
    return by_active_sets(box, box.size)
