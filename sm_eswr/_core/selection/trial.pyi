from collections.abc import Iterable
from typing import Any

from numpy import ndarray

class Trial:
    candidate: Any
    fits: Any
    numbers: list[int]
    variant: int
    scores: ndarray
    recent: ndarray | None
    stays: bool
    def fault(self, row: int) -> str: ...
    def record(self) -> tuple[Any, ndarray, str, ndarray | None]: ...

def run(batch: Any, proposals: Iterable[tuple[Any, list[int], int]]) -> list[Trial]: ...
def unfitted(trials: list[Trial]) -> list[int]: ...
