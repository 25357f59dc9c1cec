"""Predictions over any range: one step ahead where y is known, further where not."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._cached import cached_property
from .._core import unit_variances
from .belief import Belief, uncertainty
from .estimate import Estimate
from .form import Array
from .origin import Draw, Origin, rows
from .smoother import smooth


class Stretch(NamedTuple):
    """Periods `start` to `stop` - 1, all predicted from one origin."""

    origin: Origin
    start: int
    stop: int
    z: Array | None
    moves: Array | None = None  # what the coefficients' known course adds to each

    def means(self) -> Array:
        means = self.origin.forecast(self.stop - self.start, self.z)
        return means if self.moves is None else means + self.moves


class Predictor:
    """Periods `start` to `stop` - 1, with y taken as unknown from `cut` on.

    `future` holds the given columns of as many last periods as it has rows. For a
    forecast, `scenarios` may stack other courses that they could take. With `hindsight`, the
    periods from `cut` on have the coefficients that the whole sample tells.
    """

    def __init__(
        self,
        estimate: Estimate,
        start: int,
        stop: int,
        cut: int,
        future: Array | None,
        scenarios: Array | None = None,
        hindsight: bool = False,
    ) -> None:
        self._scenarios, self._hindsight = (
            scenarios,
            hindsight and estimate.sample.form.learns,
        )
        self.estimate, self.start, self.stop = estimate, start, stop
        length = len(estimate.sample.y)
        self.cut, self.future = min(cut, length, stop), future
        self._is_forecast = start == self.cut == length
        if not start >= self.cut == length:
            self._stretches = list(self._find_stretches())

    @cached_property
    def _stretches(self) -> list[Stretch]:
        """Beyond the sample there is one."""
        return [Stretch(self.estimate.origin, self.cut, self.stop, self.future)]

    @property
    def _relative(self) -> bool:
        return self.estimate.sample.form.error == "mul"

    @cached_property
    def _given(self) -> Array | None:
        """From the sample's first period on."""
        z = self.estimate.sample.given
        if z is None or self.future is None:
            return z
        return np.vstack([z[: self.stop - len(self.future)], self.future])

    @cached_property
    def closed(self) -> np.ndarray | None:
        """The periods in which y is 0 whatever the states say, if there are any."""
        if (design := self.estimate.sample.spec.design) is None or not design.closures:
            return None
        return design.closed(rows(self._given, self.start, self.stop))

    @property
    def closed_by(self) -> list[tuple[str, np.ndarray]]:
        design = self.estimate.sample.spec.design
        return (
            design.closed_by(rows(self._given, self.start, self.stop)) if design else []
        )

    @cached_property
    def departures(self) -> Array | None:
        """What each scenario adds to each period."""
        if self._scenarios is None or self.future is None:
            return None
        moved = self.estimate.origin.departures(self.future, self._scenarios)
        return moved[self.start - self.stop :]

    @cached_property
    def curvature(self) -> Array | None:
        """By period and term, what the scenarios add on average."""
        if self._scenarios is None or self.future is None:
            return None
        now = self.estimate.origin.past_gap()
        if not (now.lag_buffer and now.lag_buffer.responses):
            return None
        moves = now.lag_buffer.curvature(self.future, self._scenarios)
        return moves[self.start - self.stop :] * now.theta[now.form.layout.coef]

    def _find_stretches(self) -> Iterator[Stretch]:
        sample = self.estimate.sample
        sample.require_data()
        z, reached = self._given, 0
        origin = (
            sample.first_origin(self.estimate.theta)
            if self.cut
            else self.estimate.opening
        )
        observed = np.flatnonzero(~np.isnan(sample.y[: self.cut])) + 1
        starts, stops = np.r_[0, observed], np.r_[observed, self.stop]
        several = (stops - starts > 1) | (starts >= self.cut)
        several[0] |= origin.gap > 0
        several &= (stops > self.start) & (starts < self.stop)
        for start, stop in zip(starts[several], stops[several], strict=True):
            origin = origin.after(sample.y[reached:start], rows(z, reached, start))
            reached = start
            stretch = Stretch(origin, start, stop, rows(z, start, stop))
            is_supposed = self._hindsight and stop > self.cut and start < len(sample.y)
            yield self._smoothed(stretch) if is_supposed else stretch

    def _smoothed(self, stretch: Stretch) -> Stretch:
        origin, start, stop, z, _ = stretch
        found, form, theta = smooth(self.estimate), origin.form, origin.theta.copy()
        means = found.means.take(range(start, stop), axis=0, mode="clip")
        theta[form.layout.coef] = means[0]
        Belief.of(form, theta).cov[:] = found.covariances[start]
        origin = replace(origin, theta=theta)
        loadings = origin.doubt(stop - start, z).loadings[origin.gap :]
        return Stretch(
            origin, start, stop, z, (loadings * (means - means[0])).sum(axis=1)
        )

    def _fill(self, out: Array, predict: Callable[[Stretch], Array]) -> Array:
        for stretch in self._stretches:
            first = max(stretch.start, self.start)
            values = predict(stretch)[first - stretch.start :]
            out[first - self.start : stretch.stop - self.start] = values
        return out

    @cached_property
    def _one_step(self) -> Array:
        means = np.zeros(self.stop - self.start)
        if self.start < self.cut:
            means[: self.cut - self.start] = self.estimate.fitted[self.start : self.cut]
        return means

    @property
    def mean(self) -> Array:
        """The path with every unknown error at zero."""
        if self._is_forecast:
            return self.estimate.origin.forecast(self.stop - self.start, self.future)
        return self._fill(self._one_step.copy(), Stretch.means)

    def _moments(self, stretch: Stretch) -> tuple[Array, Array, float]:
        origin, start, stop, z, _ = stretch
        return origin.moments(
            stop - start, z, self.estimate.sigma2, self.estimate.persistence
        )

    @property
    def _one_step_sizes(self) -> Array:
        sizes, estimate = np.ones(len(self._one_step)), self.estimate
        if estimate.sample.form.learns and self.start < self.cut:
            variances = uncertainty(estimate.sample.recursion, estimate.theta)[0]
            sizes[: self.cut - self.start] = variances[self.start : self.cut]
        return self._one_step**2 if self._relative else sizes

    def variance(self) -> Array:
        if self._is_forecast:
            return self._moments(self._stretches[0])[1]
        one_step = self.estimate.sigma2 * self._one_step_sizes
        return self._fill(one_step, lambda s: self._moments(s)[1])

    def unit_variance(self) -> Array:
        """To first order, for each unit of the innovations' variance."""
        facts = np.array([self.estimate.facts], float)

        def ahead(stretch: Stretch) -> Array:
            origin, start, stop, z, _ = stretch
            futures = [origin.future(stop - start, z)]
            return unit_variances(futures, origin.theta[None], stop - start, facts)[0]

        return self._fill(self._one_step_sizes, ahead)

    def leads(self) -> Array:
        """How many periods each lies after the last observation that it knows."""
        return self._fill(
            np.ones(self.stop - self.start),
            lambda s: s.origin.gap + np.arange(1.0, s.stop - s.start + 1),
        )

    def total_variance(self, sigma2: float) -> float:
        """Of the sum of a linear form's forecasts."""
        origin, start, stop, z, _ = self._stretches[-1]
        return origin.moments(stop - start, z, sigma2, self.estimate.persistence)[2]

    def blocks(self, draw: Draw, repetitions: int) -> Iterator[Array]:
        """Simulated paths; those of a forecast come some periods at a time."""

        def ahead(s: Stretch) -> Iterator[Array]:
            return s.origin.blocks(draw, s.stop - s.start, repetitions, s.z)

        if self._is_forecast:
            yield from ahead(self._stretches[0])
            return
        paths = np.zeros((self.stop - self.start, repetitions))
        if (known := self.cut - self.start) > 0:
            means, shocks = (
                self._one_step[:known, None],
                next(draw.innovations(known, known)),
            )
            sizes = (
                means if self._relative else np.sqrt(self._one_step_sizes[:known, None])
            )
            paths[:known] = means + shocks * sizes

        def moved(s: Stretch) -> Array:
            return np.vstack(list(ahead(s))) + (
                0 if s.moves is None else s.moves[:, None]
            )

        yield self._fill(paths, moved)
