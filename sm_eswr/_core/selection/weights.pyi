from numpy import ndarray

from .trial import Trial

SET_ASIDE: tuple[str, ...]

def weigh(
    trials: list[Trial], spreads: list[float], shares: dict[int, float], combine: bool
) -> None: ...
def ranked(
    trials: list[Trial], count: int, combine: bool
) -> tuple[
    dict[int, tuple[list[int], list[int]]],
    ndarray,
    ndarray,
    list[tuple[int, int] | None],
]: ...
