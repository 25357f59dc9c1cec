import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def findings(
    values: _Array, means: _Array, stops: np.ndarray, judged: np.ndarray
) -> _Array: ...
