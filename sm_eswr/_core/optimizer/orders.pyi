from collections.abc import Sequence
from typing import Any

from ..filter.recursion import Recursion

class Sources:
    is_erratic: bool
    def __init__(self, entries: Sequence[Any]) -> None: ...

class Recipe:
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
    ) -> None: ...

def penalised_loglike(ic: str, loglike: float, points: float, df: float) -> float: ...
