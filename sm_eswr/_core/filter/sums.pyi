from collections.abc import Iterator

class Sums:
    squares: float
    log_scales: float
    points: int
    floor: float
    variance: float
    mean: float
    recent_error: float
    def __init__(
        self,
        squares: float = ...,
        log_scales: float = ...,
        points: int = ...,
        magnitude: float = ...,
        recent: float = ...,
        sum: float = ...,
    ) -> None: ...
    def __iter__(self) -> Iterator[float]: ...
    def joined(self, other: Sums) -> Sums: ...
    def loglike(self, variance: float | None = None) -> float: ...
