import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def extent(y: _Array) -> tuple[int, float, float]: ...
def all_finite(values: _Array) -> bool: ...
def copy_runs(
    source: _Array,
    starts: np.ndarray,
    lengths: np.ndarray,
    target: _Array,
    places: np.ndarray,
) -> _Array: ...
