"""What results and panels ask of a forecast, whatever made it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from .._estimation import limits
from .._estimation.explanation import Explanation
from .._estimation.form import Array
from .._input.arguments import option
from .._input.randomness import Shocks


class Distribution(Protocol):
    """Of each period's value, on the scale of the data."""

    method: str  # "exact" or "simulated"

    def moments(self) -> tuple[Array, Array]:
        """The means and the variances."""

    def quantiles(self, levels: Sequence[float]) -> Array:
        """A column for each level."""


class Total(NamedTuple):
    point: float
    deviation: float
    distribution: Distribution  # of one period


class Forecast(Protocol):
    """One model's predictions over a window, or a combination's."""

    @property
    def is_linear(self) -> bool: ...

    def points(self, bias_adjust: bool) -> Array:
        """Under a transformation they are medians, unless `bias_adjust` asks for means."""

    def distribution(self, method: str | None, shocks: Shocks) -> Distribution: ...

    def paths(self, shocks: Shocks) -> Array:
        """A column for each repetition."""

    def explain(self) -> Explanation:
        """Parts that sum to the points, for a forecast or the whole sample of one series."""

    def total(self, method: str | None, shocks: Shocks) -> Total: ...


class Prediction(Protocol):
    """One member's part in a combination's forecast, with a row for each series.

    All that it returns lies within the limits that it was made for.
    """

    is_linear: bool  # in its errors, before any transformation
    has_medians: bool  # for its points, unless they are bias-adjusted
    is_whole: bool  # its values; the other members' are then rounded
    is_demand: bool  # whether it is a model of that

    def points(self, bias_adjust: bool) -> Array:
        """As `Forecast.points`."""

    def marginals(self) -> Array:
        """Each period's distribution, in a table that the core's `marginals` makes."""

    def paths(self, shocks: Shocks) -> Iterator[Array]:
        """For one series: paths with those marginals, some periods at a time."""

    def explain(self) -> Explanation:
        """As `Forecast.explain`."""

    def total(self) -> Array | None:
        """For one series: the marginal of the periods' sum, if it has a formula."""

    def matched_totals(self, table: Array) -> Array | None:
        """For each series, a marginal with the mean and the variance of that sum.

        `table` has its marginals, with any calendar.
        """


def read_method(method: str | None, has_formula: bool, shocks: Shocks) -> str:
    possible = has_formula and shocks.kind is None
    if method is None:
        return "exact" if possible else "simulated"
    method = option(method, "method", ("exact", "simulated"))
    if method == "exact" and not possible:
        cause = (
            "takes no random_errors" if has_formula else "has no formula for this form"
        )
        raise ValueError(f'method="exact" {cause}. Use method="simulated".')
    return method


def check_simulation_size(
    steps: int, repetitions: int, limit: int = limits.CELLS
) -> None:
    remedy = "Simulate fewer steps or repetitions."
    limits.check(steps * repetitions, limit, "Steps times repetitions", remedy)
