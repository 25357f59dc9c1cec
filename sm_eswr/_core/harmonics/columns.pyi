import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def harmonic_columns(ticks: np.ndarray, length: float, count: int) -> _Array: ...
def harmonic_sums(ticks: np.ndarray, length: float, sizes: _Array) -> _Array: ...
