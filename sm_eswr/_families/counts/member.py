"""Models of counts and of intermittent demand, as members."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..._estimation.explanation import components_of
from ..._estimation.form import EXPOSURE, Array
from ..._forecast.adjusted import adjusted
from ..._forecast.combined import CombinedForecast, alone
from ..._forecast.limits import no_limits
from ..._forecast.protocol import Prediction
from ..._forecast.window import Window
from ..._terms.response import Response
from ..arrays import Packed, StateArrays
from ..protocol import (
    Description,
    Parts,
    Update,
    held,
)
from ..series import Batch
from .arrays import from_arrays, to_arrays
from .batch import DemandBatch, filtered
from .exposure import adjusted_means, as_counted, exposed
from .model import (
    DISPERSION,
    LEVEL,
    SIZE,
    Demand,
    DemandForm,
)
from .prediction import DemandPrediction, parts_of

# The square of a mean over its variance. Below it, errors are too skewed for their sizes to
# tell the dispersion.
_LEAST_SHAPE = 2


def describe(form: DemandForm) -> Description:
    return Description(
        form.name, ", ".join(n for n in form.design.names if n != EXPOSURE)
    )


class DemandMember:
    """A `Member`."""

    family, is_demand = "demand", True
    floor, error_power, clips = -inf, 0.5, False

    def __init__(self, demands: DemandBatch) -> None:
        self._demands = demands
        self._form = form = demands.forms[0]
        self.description, self.periods = describe(form), form.periods
        self.closures = form.design.closures

    @classmethod
    def of(cls, demands: list[Demand]) -> "DemandMember":
        return cls(DemandBatch.of(demands))

    def predict(self, window: Window, limits: Array) -> Prediction:
        own = DemandPrediction(self._demands, exposed(self._form, window), limits)
        return adjusted(own, window, limits, closes_only=True)

    def updated(
        self, rows: Sequence[int], batch: Batch, update: Update
    ) -> "DemandMember":
        used = self._form.design.sources
        return DemandMember.of(
            [
                held(self._demands[row], used, as_counted(self._form, new), update)
                for row, new in zip(rows, batch, strict=True)
            ]
        )

    def one_steps(self, since_fit: bool = False) -> tuple[Array, np.ndarray]:
        if self._demands.one_steps:
            return self._demands.one_steps(since_fit)
        demands = self._demands.all()
        means = filtered(demands).records[:, 0]
        givens = [each.given for each in demands]
        return adjusted_means(self._form, means, givens), np.array(
            [len(d.y) for d in demands]
        )

    def deviations(self) -> Array:
        demands = self._demands
        ratios = 1 + demands.thetas[:, DISPERSION]  # of the variance to the mean
        are_whole = [outset.is_whole for outset in demands.outsets]
        units = np.where(are_whole, 1, demands.thetas[:, SIZE])
        is_told = demands.thetas[:, LEVEL] >= _LEAST_SHAPE * ratios
        is_told &= [not form.has_sizes for form in demands.forms]
        return np.where(is_told, np.sqrt(units * ratios), np.nan)

    def parts(self, row: int) -> Parts:
        demand = self._demands[row]
        parts = parts_of(demand, demand.place, demand.given, demand.fitted)
        components = components_of(parts, self.periods)
        terms, lag_buffer = demand.form.design.terms, demand.place.lag_buffer
        units = np.exp(-demand.centre * [term.is_logged for term in terms])
        effects = lag_buffer.slopes(demand.given) * units * demand.coefs
        paths = (components["level"] * each for each in effects.T)
        names = (term.plain_name for term in terms)
        return Parts(components, dict(zip(names, paths, strict=True)))

    def coefficient_variances(self, row: int) -> dict[str, Array]:
        """From the information in the counts, as if the level were known."""
        demand, paths = self._demands[row], self.parts(row).coefficients
        z = demand.place.regressors(demand.given, len(demand.y)) - demand.centre
        rates = demand.fitted.records[:, 2] * demand.fitted.factors
        told = (
            rates @ z**2 / (1 + demand.theta[DISPERSION] * (not demand.form.has_sizes))
        )
        ratios = 1 / np.where(
            told * demand.coefs**2 > 0, told * demand.coefs**2, np.inf
        )
        return {
            name: path**2 * ratio
            for (name, path), ratio in zip(paths.items(), ratios, strict=True)
        }

    def smoothed(self, row: int) -> None:
        return None

    def responses(self, row: int) -> dict[str, Response]:
        return self._demands[row].place.lag_buffer.named_responses()

    def outliers(self, row: int) -> None:
        return None

    def alone(self, row: int, window: Window) -> CombinedForecast:
        demands = DemandBatch.of([self._demands[row]])
        return alone(DemandPrediction(demands, window, no_limits()), window)

    def fitted(self, row: int) -> Demand:
        return self._demands[row]

    def treatment(self, row: int) -> str:
        return "lumpy" if self._demands.forms[row].has_sizes else "counts"

    def to_arrays(self) -> StateArrays:
        return to_arrays(self._demands)

    @classmethod
    def from_arrays(cls, arrays: StateArrays, packed: Packed) -> "DemandMember":
        return cls(from_arrays(arrays, packed))
