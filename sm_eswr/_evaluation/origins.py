"""Where a rolling evaluation forecasts from, and on what it fits."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._input.arguments import count
from .._input.blank_rows import RowsAheadWarning


@dataclass(frozen=True)
class Rolling:
    step: int
    window: int | None
    refit: int  # at every so many origins; 0 for the first alone

    def refits_at(self, number: int) -> bool:
        return number % self.refit == 0 if self.refit else number == 0

    def first_period(self, origin: int) -> int:
        return 0 if self.window is None else max(0, origin - self.window)


def read_rolling(step: Any, window: Any, refit: Any) -> Rolling:
    every = int(refit) if isinstance(refit, bool | np.bool_) else count(refit, "refit")
    return Rolling(
        count(step, "step"), None if window is None else count(window, "window"), every
    )


def fitted_to_the_end(
    fit: Callable[[], Any], y: pd.Series, exog: pd.DataFrame | None
) -> Any:
    """With the origin after the last of `y`, though `auto_ets` may set blank rows aside."""
    if not np.isnan(y.iloc[-1]):
        return fit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RowsAheadWarning)
        results = fit()
    if not hasattr(results, "candidates") or (seen := results.nobs) == len(y):
        return results
    return results.append(y.iloc[seen:], None if exog is None else exog.iloc[seen:])
