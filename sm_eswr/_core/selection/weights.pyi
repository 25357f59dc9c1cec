from typing import Any

SET_ASIDE: tuple[str, ...]

def weigh(
    trials: list[Any], points: list[int], combine: bool
) -> tuple[
    dict[int, tuple[list[int], list[int]]],
    list[float],
    list[int],
    list[tuple[int, int] | None],
]: ...
