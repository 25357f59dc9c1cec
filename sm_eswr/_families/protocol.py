"""What the choice, the results and the panels ask of any kind of member.

A *candidate* is a model without data. Fitted to a batch of series, it has scores, and
for those series on which it earns a weight it becomes a *member*. One series is a batch
of one.
"""

from collections.abc import Sequence
from math import inf, nan
from typing import Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from .._core import Task
from .._estimation.design import Closure
from .._estimation.form import Array
from .._estimation.outliers import Outliers
from .._estimation.regressors import pick
from .._forecast.protocol import Forecast, Prediction
from .._forecast.window import Window
from .._terms.response import Response
from .arrays import Packed, StateArrays
from .series import Batch, Series

# New data begin with the sample, follow it, have nothing to do with it, or are placeholders.
Update = Literal["appended", "extended", "applied", "emptied"]
Fitted = TypeVar("Fitted")


def held(
    fitted: Fitted, sources: tuple[str, ...], new: Series, update: Update
) -> Fitted:
    """`fitted` has a method for each kind of update."""
    calendar = [new.phases, new.apart] * (
        update == "applied"
    )  # otherwise its own goes on
    return getattr(fitted, update)(new.y, pick(new.z, new.names, sources), *calendar)


class Score(NamedTuple):
    """How a candidate did on one series, as in _core/optimizer/scores.pxd."""

    usable: float = 0
    loglike: float = nan
    df: float = nan
    criterion: float = inf
    # Of the forecasts for two cycles or ten steps: whether they take a positive series
    # below zero, and by how many ranges of the data they go beyond the data.
    turns_negative: float = 0
    overshoot: float = 0
    has_outliers: float = 0  # 0 only if it has clipped none
    weight: float = 0  # weighing fills in these two
    set_aside: float = 0


# The columns of a table of them.
USABLE, LOGLIKE, DF, CRITERION, _, _, HAS_OUTLIERS, WEIGHT, SET_ASIDE = range(9)


class Normal(NamedTuple):
    """One-step predictions with normal errors, of y or of its logarithm."""

    ys: list[Array]  # as they were given, where the model has seen them
    centres: Array
    deviations: Array
    in_logs: bool


class OneSteps(NamedTuple):
    """Those of some series, end to end."""

    means: Array
    normal: Normal | None  # None if its likelihood is of probabilities already


POOLED = ", pooled"  # ends the label of a member that has borrowed from a group


class Description(NamedTuple):
    label: str
    fixed: str = ""  # the regressors, listed
    varying: str = ""


class Parts(NamedTuple):
    """What a member has learned after each period, in terms that all members share."""

    components: dict[str, Array]
    # By a column at its lag: the effect of one more unit.
    coefficients: dict[str, Array]


class Member(Protocol):
    """A fitted candidate, with a row for each of its series."""

    @property
    def family(self) -> str:
        """Its entry in `FAMILIES`."""

    @property
    def description(self) -> Description: ...

    @property
    def closures(self) -> tuple[Closure, ...]:
        """What closes the shop; it forecasts 0 then, and learns nothing."""

    @property
    def floor(self) -> float:
        """It skips new observations that do not lie above this."""

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons whose phase it counts from its first period."""

    def predict(self, window: Window, limits: Array) -> Prediction:
        """One step ahead within the sample, from an origin within it, or beyond it."""

    def updated(self, rows: Sequence[int], batch: Batch, update: Update) -> "Member":
        """Those rows with their parameters held, each on its new data in `batch`."""

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        """Its rows' predictions end to end, before limits and closures, and their counts.

        If only those `since_fit` are wanted, it may leave the earlier ones out.
        """

    @property
    def error_power(self) -> float:
        """Its errors are in proportion to its prediction to this power."""

    @property
    def clips(self) -> bool:
        """Whether its spread leaves gross outliers out."""

    def deviations(self) -> Array:
        """What each row expects of its next error, at a prediction of 1.

        NaN where its spread does not follow from such a figure.
        """

    def parts(self, row: int) -> Parts: ...

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        """Of the coefficients in `parts`."""

    def smoothed(self, row: int) -> tuple[dict[str, Array], dict[str, Array]] | None:
        """Those and their variances given the whole sample, if that changes them."""

    def responses(self, row: int) -> dict[str, Response]:
        """By the names in `parts`, of those terms that carry over or are curved."""

    def outliers(self, row: int) -> Outliers | None:
        """Its outliers and shifts; None if it does not look for any."""

    def alone(self, row: int, window: Window) -> Forecast:
        """The forecast of the named model that it is."""

    def fitted(self, row: int) -> object:
        """Its family's own record of that fit."""

    def treatment(self, row: int) -> str:
        """What it takes the series for, unless that is continuous."""

    def to_arrays(self) -> StateArrays:
        """All that it takes to restore it on its data, which may have grown by then."""


class Fits(Protocol):
    """A candidate's, with a row for each series of a batch."""

    @property
    def tasks(self) -> Sequence[Task]:
        """Those of all candidates run in order in one call, before all else is asked."""

    def scores(self) -> Array: ...

    def reason(self, row: int) -> str:
        """Why a row is not usable."""

    def member(self, rows: Sequence[int]) -> Member:
        """Of some usable rows."""


class ComparableFits(Fits, Protocol):
    """Those of a candidate that may meet models of demand in a combination."""

    def one_steps(self, rows: Sequence[int]) -> OneSteps:
        """Of some usable rows, in rising order."""


class RegressionFits(Fits, Protocol):
    """Those of a candidate whose regressors may do nothing."""

    def relevance(self) -> Array:
        """From 0 to 1: how clearly some regressor matters, on average or at times."""


class TrendFits(Fits, Protocol):
    """Those of a candidate whose trend its likelihood cannot judge."""

    def trend_evidence(self) -> Array:
        """The t value of a line through each series."""


class BacktestedFits(Fits, Protocol):
    """Those of a candidate that may be weighed by its recent errors."""

    def backtest(self, row: int, steps: int, origins: int) -> Array:
        """Its forecasts of the last periods, made `steps` at a time."""

    def standardized(self, row: int, steps: int, origins: int) -> Array:
        """Their errors by origin and step, in its own deviations; NaN if it sets those so."""


class Candidate(Protocol):
    @property
    def description(self) -> Description: ...

    @property
    def floor(self) -> float: ...

    @property
    def is_discrete(self) -> bool:
        """Whether its likelihood is of probabilities, and not of densities."""

    def __hash__(self) -> int: ...

    def pose(self, batch: Batch) -> Fits: ...


class Family(Protocol):
    """The class of a member."""

    is_demand: bool  # as its predictions are

    def from_arrays(self, arrays: StateArrays, packed: Packed) -> Member: ...
