"""The types of the public arguments, and of what comes back.

They tell an editor what is meant. The reading functions take anything, and check it.
Containers are described by what they can do, so that no optional package is imported.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from os import PathLike
from typing import Literal, Protocol, SupportsFloat, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd
from pandas.tseries.holiday import AbstractHolidayCalendar

from .._estimation.form import Array

# Containers


class SupportsArray(Protocol):
    """An ndarray, a pandas Series or Index, or a column of polars or Arrow."""

    def __array__(self) -> np.ndarray: ...


class Frame(Protocol):
    """A table of pandas, polars, Arrow or, for a panel, Dask."""

    @property
    def columns(self) -> Iterable[object]: ...


class DaskFrame(Frame, Protocol):
    """One that computes to a table of pandas."""

    def __dask_graph__(self) -> object: ...


#: A panel's tables are of the library that its data came in.
FrameT = TypeVar("FrameT", bound=Frame)
FrameT_co = TypeVar("FrameT_co", bound=Frame, covariant=True)


#: One number, or several.
Numbers: TypeAlias = float | Sequence[float] | SupportsArray
#: One whole number, or several.
Integers: TypeAlias = int | Sequence[int] | SupportsArray
#: Numbers in rows.
MatrixLike: TypeAlias = Numbers | Sequence[Numbers] | Frame
#: The values of one variable, or a table with one column. None and NaN are missing.
SeriesLike: TypeAlias = float | Sequence[SupportsFloat | None] | SupportsArray | Frame
#: A column for each regressor.
TableLike: TypeAlias = (
    SeriesLike | Sequence[SeriesLike] | Mapping[str, SeriesLike | Sequence[str] | str]
)
#: The regressors in the periods ahead, or the wish to have them forecast.
FutureExog: TypeAlias = TableLike | Literal["forecast"]
#: The same for a panel.
FutureFrame: TypeAlias = Frame | Literal["forecast"]
#: Numbers in the order of the parameters or regressors, or by their names.
NamedNumbers: TypeAlias = Numbers | Mapping[str, float]
#: A label for each row.
Labels: TypeAlias = Sequence[Hashable] | SupportsArray
#: The id of a panel's series, a tuple if it has several columns, or a list of ids.
Keys: TypeAlias = Hashable | Iterable[Hashable]
PathName: TypeAlias = str | PathLike[str]

#: A value for each period or parameter, labelled if the data were.
SeriesOrArray: TypeAlias = pd.Series | Array
#: The same with several columns.
FrameOrArray: TypeAlias = pd.DataFrame | Array

# Time


class LagsByRegressor(Protocol):
    """A dict by names or positions. A `Mapping` would admit one kind of key only."""

    def items(self) -> Iterable[tuple[str | int, Integers]]: ...


#: A date, or a span such as "2020-03".
Date: TypeAlias = str | date | np.datetime64 | pd.Period
#: A period, by its date or its position. As `steps`, a number counts periods.
Time: TypeAlias = int | np.integer | Date
Anchor: TypeAlias = Literal["start", "end"] | Time
#: A frequency of pandas, or the step between times that are integers.
Absent: TypeAlias = Literal["auto", "zero", "missing"]
Frequency: TypeAlias = str | int | timedelta | pd.offsets.BaseOffset
#: The length of one season, or of each.
SeasonalPeriods: TypeAlias = Numbers
#: For all regressors or by name or position: a list of lags, or n for 0 to n.
Names: TypeAlias = str | Iterable[str]
LagsLike: TypeAlias = Integers | LagsByRegressor
#: A country or market, dates, a dict or holidays object that names them, a Series of
#: names or flags, a table as Prophet takes it, or a calendar of pandas.
HolidaysLike: TypeAlias = (
    Date | Iterable[Date] | SupportsArray | Frame | AbstractHolidayCalendar
)

# Models

Component: TypeAlias = Literal["add", "mul", "additive", "multiplicative"]
Initialization: TypeAlias = Literal[
    "estimated", "heuristic", "known", "backcast", "first"
]
Missing: TypeAlias = Literal["none", "drop", "raise"]
SeasonalUpdate: TypeAlias = Literal["innovations", "winters"]
BoxCox: TypeAlias = float | Literal["log", "auto"]
UpdateRule: TypeAlias = Literal["switching", "normalized", "kalman"]
ThresholdRule: TypeAlias = Literal["tukey", "published"]
CountDistribution: TypeAlias = Literal["auto", "poisson", "negative_binomial", "lumpy"]
Criterion: TypeAlias = Literal["aicc", "aic", "bic"]
CovarianceType: TypeAlias = Literal[
    "approx", "averaged", "opg", "oim", "robust", "HAC", "none"
]
Optimizer: TypeAlias = Literal[
    "lbfgs", "bfgs", "nm", "powell", "cg", "ncg", "newton", "basinhopping", "minimize"
]
#: (lower, upper), with None for no end.
Ends: TypeAlias = Sequence[float | None] | SupportsArray
#: On the parameters, by their names.
BoundsLike: TypeAlias = Mapping[str, Ends] | Literal["usual", "admissible"]
#: On the forecasts.
LimitsLike: TypeAlias = Ends | Literal["auto"]
#: All or none, some by name or position, or a flag for each regressor.
TimeVarying: TypeAlias = bool | str | int | Iterable[str | int] | SupportsArray
#: (mean, standard deviation): by name, a row for each regressor, or one for all.
PriorLike: TypeAlias = Mapping[str, Numbers] | MatrixLike

# Simulation


class SciPyDistribution(Protocol):
    """Such as ``scipy.stats.t``, or frozen as ``scipy.stats.t(5)``."""

    def rvs(self) -> Numbers: ...


IntervalMethod: TypeAlias = Literal["exact", "simulated"]
RandomErrors: TypeAlias = Literal["bootstrap"] | SciPyDistribution | np.ndarray
Seed: TypeAlias = (
    int
    | np.integer
    | Sequence[int]
    | np.random.Generator
    | np.random.RandomState
    | np.random.BitGenerator
    | np.random.SeedSequence
)

# What **options may hold


class CalendarOptions(TypedDict, total=False):
    """Of every model."""

    dates: Labels | None
    freq: Frequency | None
    missing: Missing


class _Smoothing(TypedDict, total=False):
    bounds: BoundsLike | None
    boxcox: BoxCox | None
    ar_errors: bool


class _States(TypedDict, total=False):
    initialization_method: Initialization
    initial_level: float | None
    initial_trend: float | None
    initial_seasonal: MatrixLike | None
    seasonal_update: SeasonalUpdate


class MethodOptions(CalendarOptions, _Smoothing, _States, total=False):
    """Of `ETS`, but for the form, which a classical method sets."""

    robust: bool


class SearchOptions(_Smoothing, total=False):
    """Of `auto_ets`, as far as a panel does not name them itself."""

    damped: bool | None
    allow_multiplicative_trend: bool
    restrict: bool
    robust: bool | None
    limits: LimitsLike
    lags: LagsLike | None
    holidays: HolidaysLike | None
    open_when: str | None
    calendar: bool | None
    past_only: Names | None


class ChoiceOptions(SearchOptions, total=False):
    """Of `auto_ets`, but for the seasons, `freq` and `combine`."""

    model: str
    ic: Criterion | None
    horizon: int | None


class AutoOptions(ChoiceOptions, total=False):
    """Of `auto_ets`, but for `combine`."""

    seasonal_periods: SeasonalPeriods | None
    freq: Frequency | None


class AdapterOptions(ChoiceOptions, total=False):
    """Of `auto_ets`, but for the calendar."""

    combine: bool


class ModelOptions(SearchOptions, _States, total=False):
    """Of `auto_ets`, or of the class that a panel is given as its model."""

    error: Component
    trend: Component | None
    damped_trend: bool
    seasonal: Component | None
    initial_coef: NamedNumbers | None
    time_varying: TimeVarying
    update: UpdateRule | None
    threshold: ThresholdRule | NamedNumbers
    initial_exog: NamedNumbers | None
    prior: PriorLike | None
    distribution: CountDistribution
    reverts: bool
    moving_mean: bool


class ForecastOptions(TypedDict, total=False):
    """Of `get_forecast`."""

    method: IntervalMethod | None
    simulate_repetitions: int
    random_errors: RandomErrors | None
    rng: Seed | None
    random_state: Seed | None
    bias_adjust: bool
