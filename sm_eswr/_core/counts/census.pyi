from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

class Census(NamedTuple):
    points: int
    zeros: int
    returns: int
    leading: int
    first: int
    mean: float
    is_whole: bool

def census(y: NDArray[np.float64]) -> Census: ...
