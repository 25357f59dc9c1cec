import numpy as np
from numpy.typing import NDArray

def run_starts(objects: NDArray[np.object_]) -> NDArray[np.intp]: ...
