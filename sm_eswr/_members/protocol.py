"""What the choice, the results and the panels ask of any kind of member.

A *candidate* is a model without data. Fitted to a batch of series, it has scores, and
for those series on which it earns a weight it becomes a *member*. One series is a batch
of one.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from math import inf, nan
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from .._cached import cached_property
from .._core import Census, Task, census, extent
from .._estimation.design import Gate, closed_periods
from .._estimation.form import Array
from .._estimation.outliers import Findings
from .._estimation.phases import Phases
from .._estimation.regressors import pick
from .._estimation.sample import has_data
from .._forecast.protocol import Forecast, Prediction
from .._forecast.window import Window
from .._formats.plain import State
from .._input.observations import Observations
from .kept import Kept, Packed

Stretches = tuple[tuple[int, int], ...]  # each one's first row, and that after its last


class Series:
    """The data, with what all candidates on them share. `names` are z's columns.

    If a fit is applied to them, they begin `apart` ticks after its own.
    """

    def __init__(
        self,
        y: Array,
        z: Array | None = None,
        names: tuple[str, ...] = (),
        phases: Phases | None = None,
        apart: int = 0,
    ) -> None:
        self.apart = apart
        self.y, self.z, self.names, self.phases = y, z, names, phases
        self.points, self.lowest, self.highest = extent(y)
        self.power: float | None = None  # stands in for boxcox="auto"
        self.prepared: dict[Hashable, Any] = {}  # by one candidate, for those like it

    @classmethod
    def of(cls, data: Observations, apart: int = 0) -> "Series":
        return cls(data.y, data.given, data.sources, data.phases, apart)

    @cached_property
    def census(self) -> Census:
        return census(self.y)

    def since(self, launch: int) -> "Series":
        """With the periods before it missing."""
        return self.without(((0, launch),) if launch else ())

    def without(self, stretches: Stretches) -> "Series":
        """With those missing."""
        if not stretches or not has_data(self.y):
            return self
        y = self.y.copy()
        for start, stop in stretches:
            y[start:stop] = np.nan
        return Series(y, self.z, self.names, self.phases, self.apart)

    def while_open(self, gates: tuple[Gate, ...]) -> "Series":
        """With the closed periods missing."""
        if not gates or (closed := closed_periods(gates, self.z, self.names)) is None:
            return self
        return Series(np.where(closed, np.nan, self.y), self.z, self.names, self.phases)


class Batch(list[Series]):
    def __init__(self, series: Iterable[Series]) -> None:
        self.extend(series)
        self.prepared: dict[Hashable, Any] = {}  # as for each series

    def part(self, numbers: Iterable[int]) -> "Batch":
        return Batch(map(self.__getitem__, numbers))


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


# The columns of a table of scores (see _core/optimizer/scores.pxd). Of the forecasts for
# two cycles or ten steps, two say whether they take a positive series below zero, and by
# how many ranges of the data they go beyond the data. Weighing fills in the last two.
SCORE_COLUMNS = range(8)
USABLE, LOGLIKE, DF, CRITERION, TURNS_NEGATIVE, OVERSHOOT, WEIGHT, SET_ASIDE = (
    SCORE_COLUMNS
)


UNUSABLE = 0, nan, nan, inf, 0, 0, 0, 0  # a row of scores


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
    def description(self) -> Description: ...

    @property
    def gates(self) -> tuple[Gate, ...]:
        """What closes the shop; it forecasts 0 then, and learns nothing."""

    @property
    def floor(self) -> float:
        """Every observation while it is open must lie above this."""

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasons whose phase it counts from its first period."""

    def predict(self, window: Window, limits: Array) -> Prediction:
        """One step ahead within the sample, from an origin within it, or beyond it."""

    def updated(self, rows: Sequence[int], batch: Batch, update: Update) -> "Member":
        """Those rows with their parameters held, each on its new data in `batch`."""

    def one_steps(self) -> Array:
        """Its rows' one-step predictions end to end, before limits and closures."""

    def parts(self, row: int) -> Parts: ...

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        """Of the coefficients in `parts`."""

    def findings(self, row: int) -> Findings | None:
        """Its outliers and shifts; None if it does not look for any."""

    def alone(self, row: int, window: Window) -> Forecast:
        """The forecast that its `results` would give."""

    def results(self, row: int, data: Observations, just_fitted: bool = False) -> Any:
        """The results of the named model that it is; None if there is no such."""

    def state(self) -> State:
        """Plain data, whose "kind" names its entry in `LOADERS`."""

    def kept(self) -> Kept:
        """Of one that was just fitted: all that it takes to resume on longer data."""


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


class RehearsingFits(Fits, Protocol):
    """Those of a candidate that may be weighed by its recent errors."""

    def rehearse(self, row: int, steps: int, origins: int) -> Array:
        """Its forecasts of the last periods, made `steps` at a time."""


class Candidate(Protocol):
    @property
    def description(self) -> Description: ...

    @property
    def floor(self) -> float: ...

    def __hash__(self) -> int: ...

    def pose(self, batch: Batch) -> Fits: ...


LOADERS: dict[str, Callable[[State, Batch], Member]] = {}
RESUMERS: dict[str, Callable[[Kept, Packed], Member]] = {}
