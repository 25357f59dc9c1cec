"""What is wanted of each series of a panel."""

from dataclasses import dataclass
from typing import Any

from .._cached import cached_property
from .._estimation import limits
from .._evaluation.origins import Rolling
from .._input.arguments import count, flag, percentages, probabilities
from .._input.continuation import wants_forecasts


@dataclass(frozen=True)
class Request:
    steps: int
    levels: tuple[float, ...] = ()  # of intervals, in per cent
    quantiles: tuple[float, ...] = ()
    bias_adjust: bool = False
    seed: int = 0
    # For cross-validation; the last window ends with the series.
    rolling: Rolling | None = None
    windows: int = 1
    foresees: bool = False  # whether the regressors are forecast too

    @cached_property
    def columns(self) -> dict[str, float]:
        """The bounds and quantiles in the output, each with its probability."""
        bounds = {
            f"{end}-{level:g}": (100 + sign * level) / 200
            for level in self.levels
            for end, sign in (("lo", -1), ("hi", 1))
        }
        return bounds | {f"q-{100 * q:.12g}": q for q in self.quantiles}

    @cached_property
    def probabilities(self) -> list[float]:
        return list(self.columns.values())

    def origins(self, length: int) -> range:
        if self.rolling is None:
            return range(length, length + 1)
        last, step = length - self.steps, self.rolling.step
        return range(last - (self.windows - 1) * step, last + 1, step)

    def spans(self, length: int) -> list[tuple[int, int]]:
        """For each window, the first period to fit on and the first to forecast."""
        if self.rolling is None:
            return [(0, length)]
        return [(self.rolling.first_period(at), at) for at in self.origins(length)]

    def refits_at(self, window: int) -> bool:
        return self.rolling is None or self.rolling.refits_at(window)

    def seed_for(self, series_id: object) -> list[int]:
        """The same for a series wherever and whenever it is fitted."""
        return [self.seed, *str(series_id).encode()]


def read_request(
    h: Any, future: Any, level: Any, quantiles: Any, bias_adjust: Any, seed: Any
) -> Request:
    steps = count(h, "h")
    limits.check(steps, limits.QUADRATIC_STEPS, "h", "Forecast fewer steps.")
    return Request(
        steps=steps,
        levels=() if level is None else tuple(percentages(level, "level")),
        quantiles=()
        if quantiles is None
        else tuple(probabilities(quantiles, "quantiles")),
        bias_adjust=flag(bias_adjust, "bias_adjust"),
        seed=count(seed, "seed", 0),
        foresees=wants_forecasts(future, "future"),
    )
