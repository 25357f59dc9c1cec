"""A small convex quadratic within a box; box.pxi finds its minimum."""


cdef struct Box:
    int size
    double* hessian  # (size, size)
    double* gradient
    double* low  # of the step: at most 0
    double* high  # at least 0
    double* step
    double change  # 2 g's + s'Hs; NaN until the step has been found
    double* scratch  # (size, size + 2)
