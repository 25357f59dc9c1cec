"""What a search may vary, in the coordinates that turn the usual bounds into a box."""

import numpy as np

from ..runtime.arrays cimport copied, data_of, values_of
from .objective cimport link_weights, unlink_weights


cdef class Plan:
    """Which coordinates of theta are estimated, within what bounds, from where.

    Parameters
    ----------
    point : ndarray, shape (size,)
        Supplies the coordinates that are not free.
    links : ndarray of intc, one for each weight
    free : ndarray of intc
        Those without bounds first.
    lower, upper : ndarray
        Bounds of the last ``len(lower)`` free coordinates.
    starts : ndarray, shape (starts, weights)
        Weights to start from, with guessed states. Without rows, start from `point`.
    anchored : bool
        Whether the level's coordinate includes the regressors' first effect.
    nested : tuple of Plan
        Narrower searches, whose optima are further starts on erratic data.
    given : list of int
        The coordinates of `point` that `knowing` replaces.
    """

    def __init__(
        self,
        const double[::1] point not None,
        const int[::1] links not None,
        const int[::1] free not None,
        const double[::1] lower not None,
        const double[::1] upper not None,
        const double[:, ::1] starts not None,
        bint anchored,
        tuple nested not None=(),
        given=(),
    ):
        cdef Py_ssize_t i
        if not len(lower) == len(upper) <= len(free) or starts.shape[1] != len(links):
            raise ValueError("bounds or starts do not match the coordinates")
        for i in range(len(free)):
            if not 0 <= free[i] < len(point):
                raise ValueError("a free coordinate lies outside theta")
        self.given = given
        for i in self.given:
            if not 0 <= i < len(point):
                raise ValueError("a given coordinate lies outside theta")
        self.point, self.links, self.free, self.starts = point, links, free, starts
        self.lower, self.upper, self.anchored = lower, upper, anchored
        self.nested = nested

    cpdef Plan knowing(self, theta):
        """Return it for a series whose given states are those of `theta`."""
        cdef const double* known = values_of(theta, len(self.point))
        cdef Plan new = Plan.__new__(Plan)
        cdef Py_ssize_t i
        new.point = point = copied(&self.point[0], len(self.point))
        cdef double* own = data_of(point)
        for i in self.given:
            own[i] = known[i]
        new.links, new.free, new.starts = self.links, self.free, self.starts
        new.lower, new.upper, new.anchored = self.lower, self.upper, self.anchored
        new.nested = tuple([(<Plan>each).knowing(theta) for each in self.nested])
        return new


def linked(const double[::1] theta not None, const int[::1] links not None):
    """Return `theta` with its weights' coordinates in place of them."""
    cdef double[::1] point = checked_copy(theta, links)
    link_weights(&links[0], len(links), &point[0])
    return point.base


def unlinked(const double[::1] point not None, const int[::1] links not None):
    """Return `point` with its weights in place of their coordinates."""
    cdef double[::1] theta = checked_copy(point, links)
    unlink_weights(&links[0], len(links), &theta[0])
    return theta.base


cdef object checked_copy(const double[::1] values, const int[::1] links):
    if not 0 < len(links) <= len(values):
        raise ValueError("links does not match the values")
    return np.array(values)
