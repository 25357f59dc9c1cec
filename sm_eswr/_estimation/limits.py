"""Limits on size, far above real use, so that a slip fails at once instead of hanging."""

PERIOD = 100_000
REGRESSORS = 500
STEPS = 10_000_000
HORIZON = 10_000  # of a multi-step loss
QUADRATIC_STEPS = 50_000  # for work that grows with the square of the horizon
CELLS = 100_000_000  # of one array: horizon times repetitions, or all matrices
DRAWS = 1_000_000_000  # horizon times repetitions of a total, which keeps no paths
STATES = 2_000  # for eigenvalues and roots
GRID = 1_000_000
MAGNITUDE = 1e100  # squares of data, and of their ratios, must not overflow


def check(size: int, limit: int, what: str, remedy: str) -> None:
    if size > limit:
        raise ValueError(f"{what} is {size:,}, above the limit of {limit:,}. {remedy}")
