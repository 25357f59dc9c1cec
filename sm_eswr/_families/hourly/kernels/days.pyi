import numpy as np

from ...._core.filter.recursion import _Array

def whole_days(
    pending: _Array, rows: _Array, places: np.ndarray, period: int
) -> tuple[_Array, int]: ...
