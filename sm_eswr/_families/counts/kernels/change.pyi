import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def trend_evidence(
    values: _Array, table: np.ndarray, factors: int, period: int
) -> float: ...
def season_weight(
    values: _Array, table: np.ndarray, factors: int, period: int
) -> float: ...
