import numpy as np
from numpy.typing import NDArray

def departures_of(values: NDArray[np.float64]) -> NDArray[np.float64]: ...
