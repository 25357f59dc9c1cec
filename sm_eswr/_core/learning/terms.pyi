import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]

def expand(
    given: _Array, before: _Array, terms: NDArray[np.intp], shapes: _Array
) -> _Array: ...
def survey(z: _Array) -> _Array: ...
