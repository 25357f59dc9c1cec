"""BFGS within a box, by differences, for a loss that is no sum of squares."""

from libc.math cimport INFINITY, fabs

from ..runtime.halt cimport is_halted

cdef double STEP = 1e-4  # of the differences
cdef double LONGEST = 1.5  # step in any coordinate


cdef class Minimization(Task):
    """A subclass supplies `loss_at`, in coordinates of about unit size."""

    cdef double loss_at(self, const double* point) noexcept nogil:
        return 0

    cdef double descend(self, Point& point, double tolerance, int steps) noexcept nogil:
        """Move `point` to a minimum, and return the loss there."""
        cdef int n = point.size(), i
        cdef Point slopes, before, bends, inverse, move, trial
        cdef double loss = self.loss_at(point.data()), found, length
        cdef bint is_fresh = True
        self.converged = True
        if not (n and fabs(loss) < INFINITY):
            return loss
        move.resize(n)
        trial.resize(n)
        self.differentiate(point, loss, slopes, bends)
        for _ in range(steps):
            if is_fresh:
                inverse.assign(n * n, 0)
                for i in range(n):
                    inverse[i * n + i] = 1 / max(bends[i], fabs(slopes[i]) / LONGEST, 1e-9)
            length = direct(self, point, slopes, inverse, move)
            for _ in range(15):
                for i in range(n):
                    trial[i] = point[i] + length * move[i]
                    trial[i] = min(max(trial[i], self.lower[i]), self.upper[i])
                found, length = self.loss_at(trial.data()), 0.3 * length
                if found < loss or is_halted():
                    break
            if is_halted():
                return loss
            if not found < loss - tolerance and is_fresh:
                if found < loss:
                    point.swap(trial)
                return min(found, loss) if found == found else loss
            is_fresh = not found < loss - tolerance  # stale curvature may be to blame
            if found < loss:
                loss, before = found, slopes
                point.swap(trial)
                self.differentiate(point, loss, slopes, bends)
                for i in range(n):
                    trial[i], before[i] = point[i] - trial[i], slopes[i] - before[i]
                revise(inverse, trial, before)
        self.converged = False
        return loss

    cdef void differentiate(
        self, Point& point, double loss, Point& slopes, Point& bends
    ) noexcept nogil:
        """By a parabola through three points within the box."""
        cdef double at, near, far, to_near, to_far
        cdef size_t i
        slopes.resize(point.size())
        bends.resize(point.size())
        for i in range(point.size()):
            if is_halted():
                break
            at, near = point[i], min(STEP, 0.25 * (self.upper[i] - self.lower[i]))
            near = near if at + near <= self.upper[i] else -near
            far = -near if self.lower[i] <= at - near <= self.upper[i] else 2 * near
            point[i] = at + near
            to_near = (self.loss_at(point.data()) - loss) / near
            point[i] = at + far
            to_far = (self.loss_at(point.data()) - loss) / far
            point[i] = at
            bends[i] = 2 * (to_far - to_near) / (far - near)
            slopes[i] = to_near - 0.5 * bends[i] * near
            if not fabs(slopes[i]) < INFINITY:
                slopes[i] = bends[i] = 0


cdef double direct(
    Minimization box, Point& point, Point& slopes, Point& inverse, Point& move
) noexcept nogil:
    """Set the step, without the coordinates that a bound holds. Return how much to take."""
    cdef int n = point.size(), i, j
    cdef double longest = LONGEST
    cdef vector[char] is_held
    for i in range(n):
        is_held.push_back(
            point[i] <= box.lower[i] if slopes[i] > 0 else point[i] >= box.upper[i]
        )
    for i in range(n):
        move[i] = 0
        for j in range(n):
            if not (is_held[i] or is_held[j]):
                move[i] -= inverse[i * n + j] * slopes[j]
        longest = max(longest, fabs(move[i]))
    return LONGEST / longest


cdef void revise(Point& inverse, Point& step, Point& change) noexcept nogil:
    """The BFGS update. Coordinates that stood still have no part in it."""
    cdef int n = step.size(), i, j
    cdef double along = 0, bent = 0
    cdef Point image
    image.resize(n, 0)
    for i in range(n):
        if not step[i]:
            change[i] = 0
        along += step[i] * change[i]
    if not along > 1e-12:
        return
    for i in range(n):
        for j in range(n):
            image[i] += inverse[i * n + j] * change[j]
        bent += image[i] * change[i]
    for i in range(n):
        for j in range(n):
            inverse[i * n + j] += (
                ((1 + bent / along) * step[i] - image[i]) * step[j] - step[i] * image[j]
            ) / along
