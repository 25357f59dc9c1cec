"""Which periods are to be predicted, for a batch of series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.prediction import Predictor
from .._estimation.regressors import pick
from .._estimation.sample import require_data
from .._terms.times import Adjustment


class Window(NamedTuple):
    """Periods `start` to `stop` - 1, with y taken as unknown from `cut` on.

    Period 0 is the first after each series' sample, so those within it are negative.
    A series' entry in `futures` holds the regressors `names` for the last periods.
    If those are forecasts themselves, its entry in `scenarios` stacks paths of them.
    By series and period, `spreads` multiply a member's own deviations, and `noise` those of
    each period's own error. A series' entry in `adjustments` has its last periods too.
    """

    start: int
    stop: int
    cut: int
    futures: Sequence[Array | None]
    names: tuple[str, ...]
    scenarios: Sequence[Array] | None = None
    spreads: Array | None = None
    noise: Array | None = None
    adjustments: Sequence[Adjustment | None] | None = None
    next_rows: Array | None = None  # of one series; see `Observations`
    hindsight: bool = False  # as for `Predictor`

    @property
    def steps(self) -> int:
        return self.stop - self.start

    @property
    def is_beyond_sample(self) -> bool:
        """Whether all of it lies after the sample, and knows all of that."""
        return self.start >= self.cut == 0

    @property
    def is_forecast(self) -> bool:
        return self.start == self.cut == 0

    def with_scenarios(self, scenarios: Sequence[Array]) -> "Window":
        """They may lack the last columns of `futures`, which are then known."""
        whole = []
        for future, own in zip(self.futures, scenarios, strict=True):
            whole.append(np.tile(np.asarray(future), (len(own), 1, 1)))
            whole[-1][..., : own.shape[2]] = own
        return self._replace(scenarios=whole)

    def of_series(self, numbers: Sequence[int] | np.ndarray) -> "Window":
        if not self.names:
            return self._replace(futures=[None] * len(numbers))
        futures = [self.futures[number] for number in numbers]
        scenarios = self.scenarios and [self.scenarios[number] for number in numbers]
        return Window(
            *self[:3], futures, self.names, scenarios, hindsight=self.hindsight
        )

    def as_known(
        self, y: Array, given: Array | None, future: Array | None
    ) -> tuple[Array, Array | None]:
        """A sample and its regressors up to `stop`; for a forecast, only what follows it."""
        if self.is_beyond_sample:
            return np.full(self.stop, np.nan), future
        require_data(y)
        whole, known = (
            np.full(len(y) + self.stop, np.nan),
            len(y) + min(self.cut, self.stop),
        )
        whole[:known] = y[:known]
        if given is None:
            return whole, None
        future = given[:0] if future is None else future
        return whole, np.vstack([given[: len(whole) - len(future)], future])

    def predictor(self, estimate: Estimate, row: int = 0) -> Predictor:
        start, stop, cut, futures, names, scenarios, *_ = self
        end, used = len(estimate.sample.y), estimate.sample.spec.sources
        future = pick(futures[row], names, used)
        own = pick(scenarios[row], names, used) if scenarios else None
        return Predictor(
            estimate, end + start, end + stop, end + cut, future, own, self.hindsight
        )
