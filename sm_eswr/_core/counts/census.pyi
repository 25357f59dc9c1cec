import numpy as np
from numpy.typing import NDArray

class Census:
    points: int
    zeros: int
    returns: int
    leading: int
    first: int
    mean: float
    is_whole: bool
    is_demand: bool
    def has_long_silence(self, chance: float) -> bool: ...
    def entries(
        self, blank: NDArray[np.float64], has_sizes: bool, reverts: bool
    ) -> NDArray[np.float64]: ...

def census(y: NDArray[np.float64], backwards: bool = False) -> Census: ...
def two_largest(y: NDArray[np.float64]) -> tuple[float, float]: ...
def evident_season(
    y: NDArray[np.float64],
    table: NDArray[np.intp],
    season: int,
    first: int,
    period: int,
    of_orders: bool,
) -> NDArray[np.float64] | None: ...
