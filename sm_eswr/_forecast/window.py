"""Which periods are to be predicted, for a batch of series."""

from collections.abc import Sequence
from typing import NamedTuple

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.prediction import Predictor
from .._estimation.regressors import pick


class Window(NamedTuple):
    """Periods `start` to `stop` - 1, with y taken as unknown from `cut` on.

    Period 0 is the first after each series' sample, so those within it are negative.
    A series' entry in `futures` holds the regressors `names` for the last periods.
    """

    start: int
    stop: int
    cut: int
    futures: Sequence[Array | None]
    names: tuple[str, ...]

    @property
    def steps(self) -> int:
        return self.stop - self.start

    @property
    def is_forecast(self) -> bool:
        return self.start == self.cut == 0

    def of_series(self, numbers: Sequence[int]) -> "Window":
        futures = [self.futures[number] for number in numbers]
        return Window(self.start, self.stop, self.cut, futures, self.names)

    def predictor(self, estimate: Estimate, row: int = 0) -> Predictor:
        end, used = len(estimate.sample.y), estimate.sample.form.regressors
        future = pick(self.futures[row], self.names, used)
        return Predictor(
            estimate, end + self.start, end + self.stop, end + self.cut, future
        )
