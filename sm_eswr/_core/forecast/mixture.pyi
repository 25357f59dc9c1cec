import numpy as np

from ..filter.recursion import _Array

DOF_COLUMNS: int

def weighted_means(table: _Array, weights: _Array, edges: np.ndarray) -> _Array: ...
def mixture_quantiles(
    table: _Array, weights: _Array, edges: np.ndarray, levels: _Array, standard: _Array
) -> _Array: ...
