"""Tests of whether coefficients move."""

from dataclasses import replace

import numpy as np

from .._core import KalmanProblem
from .belief import with_fixed_coefficients
from .derivatives import slopes
from .estimate import Estimate, Search, estimate
from .form import Array
from .learning import search_kalman
from .presample import first_presample
from .sample import Sample
from .specification import Specification

_SMALL = 100_000  # periods times squared parameters
_RESAMPLES, _AT_A_TIME = 999, 2_000_000  # the latter in cells


def _with_fixed_coefficients(fit: Estimate) -> Estimate:
    """On the data as it has cleaned them."""
    own, spec = fit.cleaned.sample, fit.sample.spec
    if not (own.form.update or own.form.robust or own.backcast):
        return fit
    twin = Specification(
        with_fixed_coefficients(own.form), boxcox=own.power, design=spec.design
    )
    shared = set(twin.space.names).intersection(own.space.names)
    twin = replace(
        twin, bounds=tuple(each for each in spec.bounds if each[0] in shared)
    )
    before = own.presample
    presample = first_presample(
        twin, own.raw, own.given, before.power, before.phases, before.lag_buffer
    )
    fixed = {name: value for name, value in fit.search.fixed.items() if name in shared}
    return estimate(Sample(twin, own.raw, own.given, presample), Search(fixed))


def constancy_tests(fit: Estimate, names: list[str]) -> Array:
    """For each regressor, Nyblom's statistic and its p-value by a wild bootstrap."""
    fit.sample.require_data()
    fit.sample.require_whole()
    fit = _with_fixed_coefficients(fit)
    space = fit.sample.space
    errors, jacobian, _ = slopes(fit.sample, fit.params)
    is_open = np.isin(space.slots, fit.space.open_slots)
    is_state = is_open & ~np.isin(space.names, fit.sample.form.regressors)
    loadings = jacobian[:, [*map(space.names.index, names)]]
    states, basis = (_basis(jacobian[:, own]) for own in (is_state, is_open))
    loadings -= states @ (states.T @ loadings)

    def statistics(errors: Array) -> Array:
        """By regressor and column of `errors`."""
        scores = (own[:, None] * errors for own in loadings.T)
        return np.array(
            [
                (g.cumsum(axis=0) ** 2).mean(axis=0) / ((g**2).sum(axis=0) + 1e-300)
                for g in scores
            ]
        )

    found, beyond = statistics(errors[:, None] * bool(fit.sigma2)), np.ones(len(names))
    rng, size = np.random.default_rng(0), max(_AT_A_TIME // len(errors), 1)
    for first in range(0, _RESAMPLES, size):
        signs = rng.choice([-1.0, 1.0], (min(size, _RESAMPLES - first), len(errors))).T
        drawn = signs * errors[:, None]
        beyond += (statistics(drawn - basis @ (basis.T @ drawn)) >= found).sum(axis=1)
    return np.c_[found, beyond / (_RESAMPLES + 1)]


def _basis(columns: Array) -> Array:
    sizes = np.linalg.norm(columns, axis=0)
    vectors, values, _ = np.linalg.svd(
        columns / np.where(sizes, sizes, 1), full_matrices=False
    )
    return vectors[:, values > 1e-7]


def drift_ratio(fit: Estimate, names: list[str]) -> float:
    """Under the Kalman rule, the likelihood ratio of those drifts, without their prior."""
    sample = fit.cleaned.sample
    is_small = len(sample.y) * len(sample.space.names) ** 2 < _SMALL

    def least_loss(held: dict[str, float], start: Array) -> KalmanProblem:
        """Starting afresh too guards against a local optimum, where that is cheap."""
        search = Search(fit.search.fixed | held, tolerance=1e-3)
        found = (
            search_kalman(sample, search, own, 0)
            for own in [start, None][: 1 + is_small]
        )
        return min(found, key=lambda problem: problem.loss)

    free = least_loss({}, fit.params)
    held = dict.fromkeys((f"smoothing_coef.{name}" for name in names), 0.0)
    return 2 * (least_loss(held, free.theta[sample.space.slots]).loss - free.loss)
