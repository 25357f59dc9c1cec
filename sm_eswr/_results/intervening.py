"""The counterfactuals of an intervention, for a single model and for a combination alike."""

import re
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from .._estimation.design import closed_periods
from .._estimation.form import Array
from .._estimation.sample import require_data
from .._input.aliases import TableLike, Time
from .._input.arguments import probability
from .._input.continuation import read_scenario
from .._input.observations import Observations
from .._input.randomness import Shocks
from .effect_plots import Paths
from .forecasting import Forecasting
from .impact import Impact

_FEWEST = 8  # observations before the start, or more than a cycle
_REPETITIONS = 10_000


class Intervening(Forecasting):
    """A subclass supplies `_fitted_anew`, `_effect_paths` and `_multiplies`."""

    _takes_level_as_known = False  # in its forecasts

    def _fitted_anew(self, data: Observations, idle: list[str]) -> Forecasting:
        """In `data`, the `idle` regressors never move."""
        raise NotImplementedError

    def _effect_paths(self) -> Paths:
        """Given the whole sample, and in the unit of the data."""
        raise NotImplementedError

    def _multiplies(self) -> bool:
        """Whether a regressor's effect is in proportion to the level."""
        raise NotImplementedError

    def impact(
        self, start: Time, exog: TableLike | None = None, *, alpha: float = 0.05
    ) -> Impact:
        """Return what happened from `start` on, against what would have.

        Parameters
        ----------
        start : int, str or datetime
            The first period of the intervention; an integer is a position.
        exog : array_like, optional
            The regressors that those periods would have had, such as a dummy at 0. The effect
            then rests on the coefficients, given the whole sample. Without it, the model is
            fitted again on the periods before `start`, and forecasts the rest from the actual
            regressors, so those must be untouched by the intervention. One that never moved
            before is held as it was.
        alpha : float
            The intervals miss with this probability.

        Returns
        -------
        Impact
        """
        data, alpha = self._observations, probability(alpha, "alpha")
        require_data(data.y)
        first = data.timeline.position(start, "start")
        if not 0 <= first < len(data) or np.isnan(data.y[first:]).all():
            last = int(np.flatnonzero(data.y == data.y)[-1])
            raise ValueError(
                f"start is {start!r}, but the observations run from {data.place(0)} to "
                f"{data.place(last)}. Give one within them."
            )
        fewest = max(_FEWEST, int(min(self._periods, default=0)) + 1)
        if (before := np.count_nonzero(~np.isnan(data.y[:first]))) < fewest:
            raise ValueError(
                f"There are {before} observations before start, {data.place(first)}, and "
                f"{fewest} are needed. Give a later start, or a longer history."
            )
        levels = [alpha / 2, 1 - alpha / 2]
        if exog is None:
            return Impact(data, *self._had_it_gone_on(first, levels), alpha, _GONE_ON)
        self._require_regressors()
        if (z := read_scenario(exog, data, first, first, len(data))) is None:
            raise ValueError(
                f"exog has no rows for the periods from {data.place(first)} to the sample's "
                f"end. Give those {len(data) - first}."
            )
        return Impact(
            data, *self._had_they_been(first, z, levels), alpha, _HAD_THEY_BEEN
        )

    def _require_regressors(self) -> None:
        require_data(self._observations.y)
        if not self._observations.regressors:
            raise ValueError(
                "The model has no regressors. Use explain() or plot_components()."
            )

    def _had_it_gone_on(
        self, first: int, levels: list[float]
    ) -> tuple[Array, Array, Array]:
        data, future, idle = self._observations, None, list[str]()
        if data.z is not None:
            is_idle = np.ptp(data.z[:first], axis=0) == 0
            future = np.where(is_idle, data.z[0], data.z[first:])
            future = np.vstack([future, future[-1:].repeat(data.timing.lead, axis=0)])
            idle = np.compress(is_idle, data.regressors).tolist()
        earlier = self._fitted_anew(replace(data.until(first), labelled=False), idle)
        forecast = earlier._predicted(earlier._ahead(len(data) - first, future))
        shocks = Shocks(None, _REPETITIONS, np.random.default_rng(0))
        points = forecast.points(False)
        bounds = forecast.distribution(None, shocks).quantiles(levels)
        total = forecast.total(None, shocks).distribution.quantiles(levels)[0]
        # The periods that are missing leave its relative width as it is.
        is_seen, apart = ~np.isnan(data.y[first:]), total - points.sum()
        share = is_seen.mean()
        if self._takes_level_as_known:  # it is at best a mean of the earlier periods
            share *= 1 + is_seen.sum() / np.count_nonzero(~np.isnan(data.y[:first]))
        return points, bounds, points[is_seen].sum() + apart * share**0.5

    def _had_they_been(
        self, first: int, z: Array, levels: list[float]
    ) -> tuple[Array, Array, Array]:
        data, paths = self._observations, self._effect_paths().with_bands()
        actual, y, design = np.asarray(data.z)[first:], data.y[first:], self._design
        if np.array_equal(actual, z):
            raise ValueError(
                f"exog repeats the model's regressors, {list(data.regressors)}. Give those "
                "that there would have been, or drop exog."
            )
        closures = tuple(
            c
            for c in (design.closures if design else ())
            if c.source in data.regressors
        )
        closed = (closed_periods(closures, own, data.regressors) for own in (actual, z))
        was, would_be = (
            np.zeros(len(z), bool) if own is None else own for own in closed
        )
        if (was != would_be).any():
            raise ValueError(
                "exog changes which periods are closed, and no coefficient tells what that "
                "does. Drop exog to compare with the time before start."
            )
        windows = (self._what_if(first, len(data), first, own) for own in (actual, z))
        had, would = (
            self._forecast(w._replace(hindsight=True)).points(False) for w in windows
        )
        multiplies = self._multiplies() & (had > 0)
        ratios = np.where(multiplies & (y == y), y / np.where(multiplies, had, 1), 1)
        effects = (had - would) * ratios
        counterfactual = np.where(y == y, y - effects, would)
        deviations, whole = _deviations(paths, data, actual - z, effects, y == y)
        reach = ndtri(levels)
        total = counterfactual[y == y].sum() + whole * reach
        return (
            counterfactual,
            counterfactual[:, None] + deviations[:, None] * reach,
            total,
        )


_GONE_ON = (
    "The counterfactual is the forecast of a fit to the periods before the start."
)
_HAD_THEY_BEEN = (
    "The counterfactual is the data less the effect of the changed regressors."
)


def _deviations(
    paths: Paths,
    data: Observations,
    changes: Array,
    effects: Array,
    is_seen: np.ndarray,
) -> tuple[Array, float]:
    """Of each period's effect and of their sum. A coefficient's errors count as lasting."""
    moved = np.zeros((len(changes), len(paths.names)))
    for column, name in zip(moved.T, paths.names, strict=True):
        source, lag = name, 0
        if name not in data.regressors and (
            found := re.fullmatch(r"(.*)\.[LF](\d+)", name, re.S)
        ):
            source, lag = found[1], int(found[2]) * (".L" in name[len(found[1]) :])
        if source in data.regressors and lag < len(column):
            column[lag:] = changes[: len(column) - lag, data.regressors.index(source)]
    errors = np.where(moved != 0, moved * np.sqrt(paths.variances[-len(moved) :]), 0)
    if lacking := np.compress(np.isnan(errors).any(axis=0), paths.names).tolist():
        raise ValueError(
            f"The coefficient of {lacking[0]} has no standard error, as when it did not move "
            "in the fitted periods. Fit by likelihood on all data, as with refit=True."
        )
    shared = (
        np.eye(len(paths.names))
        if paths.correlations is None
        else np.nan_to_num(paths.correlations)
    )
    deviations = np.sqrt(np.einsum("ti,ij,tj->t", errors, shared, errors).clip(0))
    sums = errors[is_seen].sum(axis=0)
    whole = float(np.sqrt(max(sums @ shared @ sums, 0)))
    # What carries over to later periods is as uncertain as the rest.
    direct = np.abs((moved * paths.means[-len(moved) :])[is_seen].sum())
    share = min(whole / direct, 1) if direct else 0
    total = max(whole, share * abs(effects[is_seen].sum()))
    return np.maximum(deviations, share * np.abs(effects)), total
