"""A fitted model's forecast, whose spread allows for its parameters' being estimated."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, stdtrit

from .._cached import cached_property
from .._core import extent, marginals, mean_correlations, project, unit_variances
from .._estimation import boxcox
from .._estimation.form import Array
from .._estimation.origin import check_variance_steps
from .._estimation.prediction import Predictor
from .._input.randomness import Shocks
from .distributions import Averaged, Normal, certainly_zero, total_variances
from .model import ModelForecast, normal_total
from .protocol import Distribution, Total

_FEWEST_DOF, _MOST_DOF = 6, 30  # that a marginal can have
_WIDTHS, _STRIDE = 1009, 619  # primes, nearly in the golden ratio
_MOST_CELLS = 4_000_000  # draws times squared steps


def forecast_of(predictor: Predictor) -> ModelForecast:
    """Within the sample the parameters have seen the data, and are taken as known."""
    estimate = predictor.estimate
    length = len(estimate.sample.y)
    is_ahead = predictor.stop > predictor.cut == length
    return (FittedForecast if estimate.is_uncertain and is_ahead else ModelForecast)(
        predictor
    )


class FittedForecast(ModelForecast):
    """A mixture over the posterior's draws, each mirrored in the point forecast."""

    @cached_property
    def _draws(self) -> tuple[Array, Array, Array, float] | None:
        """Beyond the sample, for each draw: what it shifts and the variances, on the model's
        scale, with the estimate's own first; its errors' mean correlation; and their dof.
        """
        predictor, estimate = self.predictor, self.predictor.estimate
        if (posterior := estimate.posterior) is None:
            return None
        origin, steps = estimate.origin, predictor.stop - predictor.cut
        check_variance_steps(
            origin.form, steps, 0, 'Forecast fewer, or use method="exact".'
        )
        every = min(1 + len(posterior.shifts) * steps**2 // _MOST_CELLS, 8)
        thetas = np.vstack([origin.theta, origin.theta + posterior.shifts[::every]])
        futures = [origin.future(steps, predictor.future)] * len(thetas)
        facts = np.tile(np.array(estimate.facts, float), (len(thetas), 1))
        with np.errstate(all="ignore"):
            means = project(futures, thetas, steps)
            variances = unit_variances(futures, thetas, steps, facts) * estimate.sigma2
            variances[1:] *= posterior.variances[::every, None]
            shifts, shared = means - means[0], mean_correlations(futures, thetas, steps)
            is_sound = np.isfinite(shifts**2 + variances).all(axis=1)
        if not (is_sound[0] and is_sound[1:].any()):
            return None
        if predictor.departures is not None:
            variances[:, -len(predictor.departures) :] += predictor.departures.var(
                axis=1
            )
        return shifts[is_sound], variances[is_sound], shared[is_sound], posterior.dof

    def points(self, bias_adjust: bool) -> Array:
        return ModelForecast(self.predictor).points(bias_adjust)

    def _is_textbook(self, shocks: Shocks) -> bool:
        """`simulate` draws from the fitted model, and the caller's errors are as they are."""
        return shocks.fresh or shocks.kind is not None or self._draws is None

    @cached_property
    def _components(self) -> tuple[Array, Array, int]:
        """Beyond the sample, the shift and the scale of each; and the dof of all."""
        assert self._draws is not None
        shifts, variances, _, dof = self._draws
        near = int(min(max(dof // 2 * 2, _FEWEST_DOF), _MOST_DOF))
        scales = stdtrit(dof, 0.975) / stdtrit(near, 0.975) * variances[1:] ** 0.5
        return np.vstack([shifts[1:], -shifts[1:]]), np.vstack([scales, scales]), near

    def _over_window(self, ahead: Array, within: Array) -> Array:
        """Its last columns, after those of `within` for the periods in the sample."""
        count = max(self._steps - ahead.shape[1], 0)
        return np.c_[np.tile(within[:count], (len(ahead), 1)), ahead[:, -self._steps :]]

    def distribution(self, method: str | None, shocks: Shocks) -> Distribution:
        if method is not None or self._is_textbook(shocks) or not self.has_moments:
            return super().distribution(method, shocks)
        (shifts, scales, dof), predictor = self._components, self.predictor
        known = np.zeros(self._steps)
        if predictor.start < predictor.cut:  # the textbook's 95% bounds
            known = np.sqrt(predictor.variance())
            known *= ndtri(0.975) / stdtrit(dof, 0.975)
        centres = predictor.mean + self._over_window(shifts, np.zeros(self._steps))
        table = self._marginals(
            dof, centres.ravel(), self._over_window(scales, known).ravel()
        )
        table = table.reshape(*centres.shape, -1)
        if predictor.closed is not None:
            table[:, predictor.closed] = certainly_zero()
        weights = np.full(len(table), 1 / len(table))
        return Averaged(table, weights, np.array([0, len(table)]))

    def _marginals(self, dof: int, centres: Array, scales: Array) -> Array:
        if self.power is None:  # no guard is to bind
            limits = np.array([[-np.inf, np.inf, -1e100, 1e100]])
            return marginals("symmetric", dof, centres, scales, limits)
        # Student's tails would leave a transformed value without a mean.
        highest = extent(boxcox.invert(self.predictor.mean, self.power))[2]
        limits = np.array([[0, np.inf, 0, highest]])
        return marginals("transformed", dof, centres, scales, limits, self.power)

    def blocks(self, shocks: Shocks) -> Iterator[Array]:
        """The textbook's paths, each shifted and stretched as one component is."""
        if self._is_textbook(shocks) or self._draws is None:
            yield from super().blocks(shocks)
            return
        (shifts, scales, dof), steps = self._components, self._steps
        known = np.sqrt(self._draws[1][0])
        ratios = self._over_window(scales / np.where(known, known, 1), np.ones(steps)).T
        shifts = self._over_window(shifts, np.zeros(steps)).T
        paths, centre, first = (
            np.arange(shocks.repetitions),
            self.predictor.mean[:, None],
            0,
        )
        components = paths * _STRIDE % shifts.shape[1]
        widths = _widths(dof)[paths % _WIDTHS]
        is_ahead = (np.arange(steps) >= self.predictor.cut - self.predictor.start)[
            :, None
        ]
        for block in super().blocks(shocks):
            rows = slice(first, first := first + len(block))
            stretches = np.where(
                is_ahead[rows], widths * ratios[rows][:, components], 1
            )
            with np.errstate(invalid="ignore"):  # in closed periods
                moved = stretches * (block - centre[rows]) + shifts[rows][:, components]
                if not self.has_moments and self.power is None:
                    moved = _positive(moved, block, centre[rows], stretches)
            yield self._shut(centre[rows] + moved, self._zero, rows)

    def total(self, method: str | None, shocks: Shocks) -> Total:
        total = super().total(method, shocks)
        if self.power is not None and not self._is_textbook(shocks):
            # Student's tails leave it no moments.
            low, high = total.distribution.quantiles(ndtr([-1, 1]).tolist())[0]
            point = ModelForecast(self.predictor).total(method, shocks).point
            return Total(point, float(high - low) / 2, total.distribution)
        if (
            method is not None
            or not isinstance(total.distribution, Normal)
            or self._draws is None
        ):
            return total
        shifts, variances, shared, dof = self._draws
        sums = total_variances(variances, shared)
        tails = (stdtrit(dof, 0.975) / ndtri(0.975)) ** 2
        ratio = np.mean(tails * sums[1:] + shifts[1:].sum(axis=1) ** 2) / (sums[0] or 1)
        return normal_total(total.point, total.deviation * float(ratio) ** 0.5)


@np.errstate(all="ignore")
def _positive(moved: Array, block: Array, centre: Array, stretches: Array) -> Array:
    """A path that falls is moved in logarithms, so that it stays above 0 if it was."""
    logs = stretches * (np.log(block / centre) - block / centre + 1) + moved / centre
    return np.where(
        (block > 0) & (centre > 0) & (moved < 0), centre * np.expm1(logs), moved
    )


@lru_cache(maxsize=16)
def _widths(dof: int) -> Array:
    """Student's factors of a normal error, so that any first ones are evenly spread."""
    ranks = (np.arange(_WIDTHS) * _STRIDE + _WIDTHS // 2) % _WIDTHS
    return np.sqrt(dof / chdtri(dof, (ranks + 0.5) / _WIDTHS))
