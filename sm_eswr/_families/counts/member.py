"""Models of counts and of intermittent demand, as members."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import inf

import numpy as np

from ..._estimation.explanation import components_of
from ..._estimation.form import EXPOSURE, Array
from ..._estimation.regressors import pick
from ..._estimation.sample import has_data
from ..._forecast.adjusted import adjusted
from ..._forecast.combined import CombinedForecast, alone
from ..._forecast.limits import no_limits
from ..._forecast.protocol import Prediction
from ..._forecast.window import Window
from ..._formats.plain import from_text, to_text
from ..._terms.response import Response
from ..arrays import Packed, StateArrays, buffer_entries, buffer_in, columns_of
from ..protocol import (
    Description,
    Parts,
    Update,
    held,
)
from ..series import Batch
from .batch import DemandBatch, filtered
from .exposure import adjusted_means, as_counted, exposed
from .model import (
    DISPERSION,
    LEVEL,
    SIZE,
    SIZE_WEIGHT,
    Demand,
    DemandForm,
    Place,
)
from .prediction import DemandPrediction, parts_of
from .saving import load_form, save_ending, save_form, set_ending

# The square of a mean over its variance. Below it, errors are too skewed for their sizes to
# tell the dispersion.
_LEAST_SHAPE = 2
_KEPT = "theta", "is_whole", "centre", "usual", "moment", "df", "inflation", "converged"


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
        demands = self._demands.all()
        means, givens = (
            filtered(demands).records[:, 0],
            [each.given for each in demands],
        )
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
        rows = [
            {name: getattr(each, name) for name in _KEPT}
            | buffer_entries(each.place.lag_buffer)
            # These are for one that no longer begins where it was fitted, or has no data.
            | {
                "tick": each.place.tick or None,
                "is_extension": not each.is_whole_past or None,
                "emptied": None if has_data(each.y) else save_ending(each),
            }
            for each in self._demands.all()
        ]
        return StateArrays.of(
            "demand", to_text(save_form(self._demands.forms[0])), columns_of(rows)
        )

    @classmethod
    def from_arrays(cls, arrays: StateArrays, packed: Packed) -> "DemandMember":
        demands, have_sizes = [], (arrays.entry("theta")[:, SIZE_WEIGHT] > 0).tolist()
        columns = [arrays.entry(name) for name in _KEPT]
        entries = zip(
            *(c.copy() if c.ndim > 1 else c.tolist() for c in columns), strict=True
        )
        for row, own in enumerate(entries):
            series, form = packed[row], _read_form(arrays.common, have_sizes[row])
            series = as_counted(form, series)
            demands.append(
                Demand(
                    form,
                    place=Place(
                        buffer_in(arrays, row, form.design),
                        series.phases,
                        int(arrays.entry("tick", row) or 0),
                    ),
                    is_whole_past=not arrays.entry("is_extension", row),
                    y=series.y,
                    given=pick(series.z, series.names, form.design.sources),
                    **dict(zip(_KEPT, own, strict=True)),
                )
            )
            if emptied := arrays.entry("emptied", row):
                set_ending(demands[-1], emptied)
        return cls.of(demands)


@lru_cache(maxsize=256)
def _read_form(text: str, has_sizes: bool) -> DemandForm:
    """`text` is that of a member's first row. `CountETS` chooses each one's family."""
    form = load_form(from_text(text))
    if form.has_sizes == has_sizes or form.has_power:
        return form
    return replace(form, family="lumpy" if has_sizes else "negative_binomial")
