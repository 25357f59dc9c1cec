"""The columns of a table of marginals, and its shapes; see _core/forecast/marginal.pxd."""

SHAPE, DOF, LOCATION, SCALE, BEND, LOWER, UPPER, ORIGIN = range(8)
SYMMETRIC, SKEWED, TRANSFORMED, ARCSINH = range(4)
COUNT, ORDER, WHOLE_ORDER, SCALED_COUNT, TWO_PIECE = range(4, 9)
