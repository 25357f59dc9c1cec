"""What was found for one series, and the forecasts that follow from it."""

from dataclasses import dataclass, replace

from .._estimation.estimate import Estimate
from .._estimation.form import Array
from .._estimation.regressors import pick
from .._input.randomness import Shocks
from .._results.distribution import Distribution, points
from .._selection.mixture import Mixture
from .request import Request

_REPETITIONS = 1000


@dataclass
class Fit:
    estimates: list[Estimate]
    weights: Array
    names: tuple[str, ...]  # of the panel's regressors
    form: str  # the first member's
    criterion: float

    def extended(self, y: Array, z: Array | None) -> "Fit":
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

    def forecast(
        self, request: Request, z: Array | None, series_id: object, out: Array
    ) -> None:
        """Write the point forecast into the first row, and the quantiles below it."""
        known = len(self.estimates[0].sample.y)
        stop = known + request.steps
        source = Mixture(
            self.estimates, self.weights, self.names, known, stop, known, z
        )
        out[0] = points(source, request.bias_adjust)
        if request.levels:
            rng = None if source.has_moments else request.generator(series_id)
            distribution = Distribution(source, None, Shocks(None, _REPETITIONS, rng))
            out[1:] = distribution.quantiles(request.quantiles).T
