from typing import Any

SET_ASIDE: tuple[str, ...]

def weigh(
    trials: list[Any], spreads: list[float], combine: bool
) -> tuple[
    dict[int, tuple[list[int], list[int]]],
    list[float],
    list[int],
    list[tuple[int, int] | None],
]: ...
