from collections.abc import Iterable
from typing import Any

from ..filter.recursion import Recursion

class Sources:
    entries: tuple[Any, ...]
    is_erratic: bool
    def __init__(self, entries: Iterable[Any]) -> None: ...

class Recipe:
    is_steered: bool
    def __init__(
        self,
        structure: Recursion,
        *,
        horizon: int,
        tolerance: float,
        steps: int,
        positive: bool,
        fewest: int,
        ic: str,
        transformed: bool,
        by_loss: bool,
        is_steered: bool,
    ) -> None: ...

def penalised_loglike(ic: str, loglike: float, points: float, df: float) -> float: ...
