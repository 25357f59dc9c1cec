"""What the caller has fixed about the choice, as one value."""

from typing import NamedTuple

from .._estimation.boxcox import floor_of
from .._estimation.design import Closure, Lags
from .._estimation.outliers import DEFAULT_CLIP, NAMED_CLIP
from .._estimation.responses import ResponseSearch
from .._families.protocol import Candidate
from .._forecast.limits import UNLIMITED, Limits
from .._input.observations import Observations


class DemandClass(NamedTuple):
    """What makes a series one for the models of demand; by default, nothing."""

    are_counts: bool = False
    is_lumpy: bool = False
    are_small: bool = False
    are_sparse: bool = False
    are_often_zero: bool = False
    are_large: bool = False  # neither small nor ever zero
    are_scaled: bool = False  # counts of a unit; see _families/counts/units.py
    have_exposure: bool = False


class Seasons(NamedTuple):
    """What becomes of each of the periods."""

    smoothed: tuple[int, ...] = ()
    fourier: tuple[float, ...] = ()  # see `Form`
    absent: tuple[float, ...] = ()  # tried as harmonics, and not found
    unseen: tuple[float, ...] = ()  # for fewer than two cycles
    is_short: bool = False  # whether even the shortest has few cycles


class Backtest(NamedTuple):
    """How a long series' members are tried on its last periods; by default, not."""

    steps: int = 0  # 0 unless it is long
    origins: int = 0  # 0 if there would be too few
    is_periodic: bool = False  # whether it gets a model for each hour of the day
    has_analogs: bool = False  # and models of similar days


NO_DEMAND, NO_SEASONS, NO_BACKTEST = DemandClass(), Seasons(), Backtest()


class Options(NamedTuple):
    """The arguments of `auto_ets`, checked."""

    code: str = "ZZZ"
    damped: bool | None = None
    periods: tuple[float, ...] = ()
    periods_are_implied: bool = False  # by the calendar, and not asked for
    ic: str = "aicc"
    combine: bool = False
    multiplicative_trend: bool = False
    restrict: bool = True
    boxcox: float | str | None = None
    autocorrelated: bool = False
    robust: bool | None = None  # None: where it suits
    horizon: int = 0
    bounds: tuple[tuple[str, float, float], ...] = ()
    admissible: bool = False
    limits: Limits = UNLIMITED
    lags: Lags = ()
    closures: tuple[
        Closure, ...
    ] = ()  # the caller's, until `describe` adds a series' own
    calendar: bool = True  # whether a combination looks for terms beyond `holidays`
    is_pooled: bool = False
    is_for_forecasts: bool = False  # one model, but not by the criterion alone
    named: Candidate | None = None  # leaves no choice
    # `describe` finds the rest.
    positive: tuple[str, ...] = ()  # the regressors that have a logarithm
    demand: DemandClass = NO_DEMAND
    seasons: Seasons = NO_SEASONS
    backtest: Backtest = NO_BACKTEST

    @property
    def floor(self) -> float:
        """Every observation must lie above this."""
        if self.named is not None:
            return self.named.floor
        return 0 if "M" in self.code else floor_of(self.boxcox)

    @property
    def shortest_cycle(self) -> int:
        """In whole periods; 1 without a season."""
        return round(min(self.periods, default=1))

    @property
    def is_open(self) -> bool:
        """Whether the caller wants a combination, and has fixed nothing of its members."""
        return self.combine and self.fixes_nothing

    @property
    def fixes_nothing(self) -> bool:
        if self.bounds or self.admissible or self.autocorrelated:
            return False
        is_free = self.code == "ZZZ" and self.damped is None and self.boxcox is None
        return is_free and not self.horizon

    @property
    def response_search(self) -> ResponseSearch:
        return ResponseSearch(self.periods, self.lags)

    @property
    def adds(self) -> bool:
        """Whether the caller has said that effects add up."""
        return "A" in self.code[::2] and "M" not in self.code and self.boxcox is None

    @property
    def clip(self) -> float:
        """As `Form.robust`."""
        if self.combine:
            return 0 if self.robust is False else DEFAULT_CLIP
        return NAMED_CLIP if self.robust else 0

    @property
    def is_short(self) -> bool:
        """Whether the season has left too little of the data to choose the rest by."""
        return self.seasons.is_short and self.is_open

    @property
    def is_textbook(self) -> bool:
        """Whether one model is to forecast, with the intervals that it has by itself."""
        return not self.combine and self.limits == UNLIMITED

    def check(self, data: Observations) -> None:
        data.check_boxcox(self.boxcox)
        if "M" in self.code:
            data.require_positive(f"model={self.code!r}", "Use A or Z in place of M.")
