import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

class WaveDesign:
    def __init__(
        self, times: _Array, basis: _Array, length: float, width: float, count: int
    ) -> None: ...
    def shrink(self, y: _Array) -> tuple[_Array, float, float, float]: ...
