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
    def __init__(
        self, candidate: Any, fits: Any, numbers: list[int], variant: int
    ) -> None: ...
    def fault(self, row: int) -> str: ...
    def record(self) -> tuple[Any, ndarray, str, ndarray | None]: ...

def score(trials: list[Trial]) -> None: ...
def unfitted(trials: list[Trial]) -> list[int]: ...
