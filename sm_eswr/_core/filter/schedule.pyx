"""When the switching rule updates a coefficient. It depends on the regressor alone."""

import numpy as np

from libc.math cimport fabs

# A step equal to the threshold counts, whichever way it was rounded.
cdef double SLACK = 1e-9


def switching_gains(
    const double[:, :] z not None,
    const double[:] thresholds not None,
    const double[:] anchors not None,
):
    """Return 1 / move where a regressor updates and 0 where not, and the last anchors."""
    if not z.shape[1] == len(thresholds) == len(anchors):
        raise ValueError("thresholds and anchors need one value for each regressor")
    gains, last = np.zeros((z.shape[0], z.shape[1])), np.array(anchors)
    cdef double[:, ::1] gain = gains
    cdef double[::1] anchor = last
    cdef double moved
    cdef Py_ssize_t t, i
    for t in range(z.shape[0]):
        for i in range(z.shape[1]):
            moved = z[t, i] - anchor[i]
            if moved != 0 and fabs(moved) >= thresholds[i] * (1 - SLACK):
                gain[t, i], anchor[i] = 1 / moved, z[t, i]
    return gains, last
