from numpy import ndarray

from .trial import Trial

SET_ASIDE: tuple[str, ...]

def weigh(
    trials: list[Trial], spreads: list[float], combine: bool
) -> tuple[
    dict[int, tuple[list[int], list[int]]],
    ndarray,
    ndarray,
    list[tuple[int, int] | None],
]: ...
