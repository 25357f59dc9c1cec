import numpy as np
from numpy.typing import NDArray

from ...._core import Census

def first_entries(
    found: Census, blank: NDArray[np.float64], has_sizes: bool, reverts: bool
) -> NDArray[np.float64]: ...
def two_largest(y: NDArray[np.float64]) -> tuple[float, float]: ...
def evident_season(
    y: NDArray[np.float64],
    table: NDArray[np.intp],
    season: int,
    first: int,
    period: int,
    of_orders: bool,
) -> NDArray[np.float64] | None: ...
