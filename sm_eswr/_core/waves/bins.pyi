import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def binned(y: _Array, z: _Array | None, width: int) -> _Array: ...
def departures_of(values: _Array) -> _Array: ...
def recurring(
    departures: _Array, times: _Array, outlying: float, length: float, slack: float
) -> NDArray[np.bool_]: ...
