import numpy as np
from numpy.typing import NDArray

from ..filter.recursion import Recursion

_Array = NDArray[np.float64]

class KalmanRecursion(Recursion):
    def uncertainty(self, theta: _Array) -> tuple[_Array, _Array, _Array]: ...
    def covariances(self, theta: _Array) -> tuple[_Array, _Array]: ...
