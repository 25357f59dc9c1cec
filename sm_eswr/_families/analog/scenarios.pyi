import numpy as np

from ..._estimation.form import Array

class Scenarios:
    def __init__(
        self,
        departures: Array,
        seen: np.ndarray,
        states: Array,
        coefs: Array,
        likeness: Array,
        period: int,
        stride: int,
        count: int,
        half_life: float,
    ) -> None: ...
    def quantiles(
        self,
        origins: np.ndarray,
        targets: np.ndarray,
        phases: np.ndarray,
        levels: Array,
    ) -> Array: ...
