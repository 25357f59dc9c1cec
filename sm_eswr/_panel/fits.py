"""What was found for one series, and the forecasts that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._input.randomness import Shocks
from .._results.distribution import Distribution, normal_quantiles, points
from .._selection.candidate import Candidate
from .._selection.mixture import Mixture
from .._selection.outlook import outlook
from .request import Request

_REPETITIONS = 1000

# A point forecast, and a column for each quantile if any is wanted.
Forecast = tuple[Array, Array | None]
Seeder = Callable[[], np.random.Generator]


@dataclass
class Estimated:
    estimates: list[Estimate]
    weights: Array
    names: tuple[str, ...]  # of the panel's regressors
    form: str  # the first member's
    criterion: float

    def extended(self, y: Array, z: Array | None) -> "Estimated":
        forms = [estimate.sample.form for estimate in self.estimates]
        if any(form.multiplicative for form in forms) and (y <= 0).any():
            raise ValueError(
                "A multiplicative form met a value of zero or less. Use refit=True."
            )
        estimates = [
            estimate.extended(y, pick(z, self.names, form.regressors))
            for estimate, form in zip(self.estimates, forms, strict=True)
        ]
        return replace(self, estimates=estimates)

    def forecast(self, request: Request, z: Array | None, seeder: Seeder) -> Forecast:
        known = len(self.estimates[0].sample.y)
        stop = known + request.steps
        source = Mixture(
            self.estimates, self.weights, self.names, known, stop, known, z
        )
        mean = points(source, request.bias_adjust)
        if not request.levels:
            return mean, None
        shocks = Shocks(None, _REPETITIONS, None if source.has_moments else seeder())
        return mean, Distribution(source, None, shocks).quantiles(request.quantiles)


class Chosen:
    """A search's winners, which become estimates only where that is needed."""

    def __init__(self, winners: list[Candidate]) -> None:
        self.winners = winners
        self.weights = np.array([c.weight for c in winners] if winners[1:] else [1.0])
        self.form, self.criterion = winners[0].entrant.label, winners[0].criterion

    def extended(self, y: Array, z: Array | None) -> Estimated:
        return self._estimated().extended(y, z)

    def forecast(self, request: Request, z: Array | None, seeder: Seeder) -> Forecast:
        quick = outlook(self.winners, self.weights, request.steps, bool(request.levels))
        if quick is None:
            return self._estimated().forecast(request, z, seeder)
        mean, variance = quick
        if variance is None:
            return mean, None
        return mean, normal_quantiles(mean, variance, request.quantiles)

    def _estimated(self) -> Estimated:
        estimates, names = (
            [c.estimate() for c in self.winners],
            self.winners[0].series.names,
        )
        return Estimated(estimates, self.weights, names, self.form, self.criterion)


Fit = Estimated | Chosen
