import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def cell_loglikes(
    ys: list[_Array], centres: _Array, deviations: _Array, in_logs: bool
) -> _Array: ...
def squared_errors(ys: list[_Array], means: _Array) -> _Array: ...
