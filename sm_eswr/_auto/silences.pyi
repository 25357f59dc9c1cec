import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

BLANK: _Array

class Silences:
    gaps: tuple[tuple[int, int], ...]
    end: _Array
    silence: float
    out: float
    ended: float
    rate: float
    def __init__(
        self,
        values: _Array,
        fitted: int,
        start: _Array,
        periods: tuple[float, ...],
        duration: float,
    ) -> None: ...

def first_fill(values: _Array) -> int: ...
