"""The Kalman rule's coefficients given the whole sample, after Rauch, Tung and Striebel."""

from typing import NamedTuple

import numpy as np

from .._core import KalmanRecursion
from . import limits
from .estimate import Estimate
from .form import Array


class Smoothed(NamedTuple):
    """For each period."""

    means: Array
    covariances: Array  # in units of the innovations' variance

    @property
    def variances(self) -> Array:
        return self.covariances.diagonal(0, 1, 2).clip(0)


def smooth(estimate: Estimate) -> Smoothed:
    recursion, count = estimate.sample.recursion, len(estimate.sample.form.regressors)
    assert isinstance(recursion, KalmanRecursion)
    size, remedy = len(estimate.sample.y) * count**2, "Use fewer of either."
    limits.check(size, limits.CELLS, "The periods times the squared regressors", remedy)
    means = recursion.paths(estimate.theta)[:, 3 : 3 + count].copy()
    before, filtered = recursion.covariances(estimate.theta)
    # A step's variance is the drift's, or more where a jump was seen.
    steps = (before[1:] - filtered[:-1].diagonal(0, 1, 2)).clip(0)[..., None] * np.eye(
        count
    )
    sizes = np.sqrt(np.where(before[1:] > 0, before[1:], 1))
    units = sizes[:, :, None] * sizes[:, None]
    # What a period keeps of its own estimate; this form holds its digits under vague priors.
    kept = steps @ (
        np.linalg.pinv((filtered[:-1] + steps) / units, 1e-13, True) / units
    )
    gains = np.eye(count) - kept
    own = kept @ filtered[:-1] @ kept.mT + gains @ steps @ gains.mT
    covariances = filtered.copy()
    for t in range(len(means) - 2, -1, -1):
        means[t] += gains[t] @ (means[t + 1] - means[t])
        covariances[t] = own[t] + gains[t] @ covariances[t + 1] @ gains[t].T
    return Smoothed(means, covariances)
