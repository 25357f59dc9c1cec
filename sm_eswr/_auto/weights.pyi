import numpy as np

from .._estimation.form import Array
from .trials import Trial

DORMANT: float
REASONS: tuple[str, ...]

def weigh(
    trials: list[Trial], points: list[int], shares: dict[int, float], combine: bool
) -> None: ...
def revised(
    priors: Array, floors: Array, losses: Array, owners: np.ndarray
) -> Array: ...
def ranked(
    trials: list[Trial], count: int, combine: bool
) -> tuple[
    dict[int, tuple[list[int], list[int]]],
    Array,
    np.ndarray,
    list[tuple[int, int] | None],
]: ...
