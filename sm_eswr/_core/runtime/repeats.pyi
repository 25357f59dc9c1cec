import numpy as np

def find_repeats(
    cells: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray] | None: ...
