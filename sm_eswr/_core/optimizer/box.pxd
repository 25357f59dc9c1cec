"""The minimum of a small convex quadratic within a box, by active sets."""


cdef struct Box:
    int size
    double* hessian  # (size, size)
    double* gradient
    double* low  # of the step: at most 0
    double* high  # at least 0
    double* step
    double* factor  # (size, size + 2) of scratch
    int* stuck  # -1 or 1 for a coordinate held at that side; then `size` of scratch


cdef inline double slope_at(const Box* box, int i) noexcept nogil:
    cdef double slope = box.gradient[i]
    cdef int j
    for j in range(box.size):
        slope += box.hessian[i * box.size + j] * box.step[j]
    return slope


cdef inline double change(const Box* box) noexcept nogil:
    """Return 2 g's + s'Hs."""
    cdef double total = 0
    cdef int i
    for i in range(box.size):
        total += box.step[i] * (box.gradient[i] + slope_at(box, i))
    return total


cdef inline bint advance(Box* box) noexcept nogil:
    """Take Newton's step in the loose coordinates; return whether a side stopped it."""
    cdef int* loose = box.stuck + box.size
    cdef double* a = box.factor
    cdef double* newton = a + box.size * (box.size + 1)
    cdef int n = 0, width, i, j, k, blocker = -1
    cdef double multiple, room, share = 1

    for i in range(box.size):
        if not box.stuck[i]:
            loose[n] = i
            n += 1
    width = n + 1
    for i in range(n):
        for j in range(i, n):
            a[i * width + j] = box.hessian[loose[i] * box.size + loose[j]]
        a[i * width + i] *= 1 + 1e-9
        a[i * width + n] = -slope_at(box, loose[i])
    for k in range(n):
        a[k * width + k] = 1 / a[k * width + k] if a[k * width + k] > 1e-300 else 0
        for i in range(k + 1, n):
            multiple = a[k * width + i] * a[k * width + k]
            for j in range(i, width):
                a[i * width + j] -= multiple * a[k * width + j]
    for k in range(n - 1, -1, -1):
        newton[k] = a[k * width + n]
        for j in range(k + 1, n):
            newton[k] -= a[k * width + j] * newton[j]
        newton[k] *= a[k * width + k]
        i = loose[k]
        room = (box.high[i] if newton[k] > 0 else box.low[i]) - box.step[i]
        if abs(room) < share * abs(newton[k]):
            share, blocker = room / newton[k], k

    for k in range(n):
        box.step[loose[k]] += share * newton[k]
    if blocker >= 0:
        i = loose[blocker]
        box.stuck[i] = 1 if newton[blocker] > 0 else -1
        box.step[i] = box.high[i] if newton[blocker] > 0 else box.low[i]
    return blocker >= 0


cdef inline void minimize(Box* box) noexcept nogil:
    cdef int i, released, _
    for i in range(box.size):
        box.step[i] = box.stuck[i] = 0
        if box.low[i] == 0 and box.gradient[i] >= 0:
            box.stuck[i] = -1
        elif box.high[i] == 0 and box.gradient[i] <= 0:
            box.stuck[i] = 1
    for _ in range(4 * box.size):
        if advance(box):
            continue
        released = -1
        for i in range(box.size):
            if box.stuck[i] and box.stuck[i] * slope_at(box, i) > 0:
                released = i
        if released < 0:
            return
        box.stuck[released] = 0
