"""What the caller has fixed about the choice, as one value."""

from dataclasses import dataclass, field

from .._estimation.boxcox import floor_of
from .._estimation.design import Gate, Lags
from .._forecast.limits import UNLIMITED, Limits
from .._input.observations import Observations
from .._members.protocol import Candidate


@dataclass(frozen=True)
class Options:
    """The arguments of `auto_ets`, checked."""

    code: str = "ZZZ"
    damped: bool | None = None
    periods: tuple[int, ...] = ()
    ic: str = "aicc"
    combine: bool = False
    multiplicative_trend: bool = False
    restrict: bool = True
    boxcox: float | str | None = None
    autocorrelated: bool = False
    horizon: int = 0
    bounds: tuple[tuple[str, float, float], ...] = ()
    admissible: bool = False
    limits: Limits = UNLIMITED
    lags: Lags = ()
    gates: tuple[Gate, ...] = ()  # the caller's, until `describe` adds a series' own
    positive: tuple[
        str, ...
    ] = ()  # the regressors that have a logarithm, from there too
    demand: tuple[str, ...] = ()  # its `families_of`, from there too
    named: Candidate | None = field(default=None, compare=False)  # leaves no choice

    @property
    def floor(self) -> float:
        """Every observation must lie above this."""
        if self.named is not None:
            return self.named.floor
        return 0 if "M" in self.code else floor_of(self.boxcox)

    @property
    def is_open(self) -> bool:
        """Whether the caller wants a combination, and has fixed nothing of its members."""
        is_bound = self.bounds or self.admissible or self.autocorrelated or self.horizon
        is_free = self.code == "ZZZ" and self.damped is None and self.boxcox is None
        return self.combine and is_free and not is_bound

    @property
    def is_textbook(self) -> bool:
        """Whether one model is to forecast, with the intervals that it has by itself."""
        return not self.combine and self.limits == UNLIMITED

    def check(self, data: Observations) -> None:
        data.check_boxcox(self.boxcox)
        if "M" in self.code:
            data.require_positive(f"model={self.code!r}", "Use A or Z in place of M.")
