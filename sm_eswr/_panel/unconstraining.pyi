import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def unconstrained(
    sales: _Array, shares: _Array, edges: np.ndarray, period: int
) -> _Array: ...
