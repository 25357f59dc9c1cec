import numpy as np
from numpy.typing import NDArray

class Census:
    points: int
    zeros: int
    ones: int
    returns: int
    leading: int
    first: int
    mean: float
    is_whole: bool
    is_demand: bool
    def has_long_silence(self, chance: float) -> bool: ...

def census(y: NDArray[np.float64], backwards: bool = False) -> Census: ...
