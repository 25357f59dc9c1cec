"""A series' logarithm as a wandering level and some columns, under any normal prior.

That scale is free of units, so the coefficients of different series can be compared.
Data with zeros get there by the working response of a Poisson regression.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dtbtrs

from ..._core import departures_of
from ..._estimation.form import Array
from ..._estimation.harmonics import OUTLYING

_WEIGHTS = np.array([0.05, 0.2, 0.35, 0.55, 0.8])  # of the level
_LOG_NOISES = np.linspace(np.log(1e-3), np.log(10), 56)
_ROUNDS, _SETTLED = 5, 0.15  # of the working response; a step in logarithms
_FEWEST_JUDGED = 8  # points, among which an outlier can show


class Belief(NamedTuple):
    """The coefficients are `means` plus `root` times standard normals."""

    means: Array
    root: Array
    noise: tuple[float, float]  # the mean and the spread of its deviation's logarithm
    alpha: tuple[float, float] = (0.4, np.inf)  # likewise, of the level's weight
    strengths: tuple[float, ...] = (1,)  # equally likely multiples of the covariance


class Posterior(NamedTuple):
    means: Array
    variances: Array
    loglike: float  # up to a constant
    noise: tuple[float, float]  # these two as in `Belief`
    alpha: tuple[float, float]

    def towards(self, other: "Posterior", share: float) -> "Posterior":
        mine, its = (map(np.asarray, each) for each in (self, other))
        return Posterior._make(
            a + share * (b - a) for a, b in zip(mine, its, strict=True)
        )


class LogLinear:
    """`y` is positive, or else never negative and not all zero. `times` count periods."""

    def __init__(
        self, y: Array, times: np.ndarray, columns: Array, in_logs: bool
    ) -> None:
        self._y, self._times, self._columns, self._in_logs = y, times, columns, in_logs
        self._least_noise = 0.0
        if in_logs:
            self._whiten(np.log(y), np.ones(len(y)))
        elif not (y % 1).any():  # counts are seldom calmer than Poisson's
            self._least_noise = min(0.8 / np.sqrt(y.mean()), 5)

    def fit(self, belief: Belief) -> Posterior:
        """Without outliers, or at the working response that suits the result."""
        if self._in_logs:
            found = self.posterior(belief)
            return self.posterior(belief) if self._drop_outliers(found.means) else found
        coefs = belief.means
        for _ in range(_ROUNDS):
            logs = self._columns @ coefs
            factors = np.exp((logs - logs.max()).clip(-8))
            factors /= factors.mean()
            self._whiten(logs + self._y / (self._y.mean() * factors), 1 / factors)
            found = self.posterior(belief)
            step = np.ptp(self._columns @ (found.means - coefs)) / 2
            coefs = coefs + (found.means - coefs) / max(step, 1)
            if step < _SETTLED:
                break
        return found._replace(means=coefs)

    def _drop_outliers(self, coefs: Array) -> bool:
        if len(self._y) < _FEWEST_JUDGED:
            return False
        rest = np.log(self._y) - self._columns @ coefs
        is_odd = np.abs(departures_of(rest)) > OUTLYING
        is_odd &= np.abs(rest - np.median(rest)) > 0.02  # beside an exact fit
        if not 0 < is_odd.mean() < 0.2:
            return False
        kept = ~is_odd
        self._y, self._times = self._y[kept], self._times[kept]
        self._columns = self._columns[kept]
        self._whiten(np.log(self._y), np.ones(len(self._y)))
        return True

    def _whiten(self, response: Array, noises: Array) -> None:
        """For each weight, the products of the changes that have independent errors."""
        changes = np.diff(np.column_stack([self._columns, response]), axis=0)
        width, steps = changes.shape[1], np.diff(self._times)
        self._products = np.zeros((len(_WEIGHTS), width, width))
        self._constants = np.zeros(len(_WEIGHTS))
        for row, alpha in enumerate(_WEIGHTS if len(changes) else ()):
            own = (1 - alpha) * noises
            bands = [alpha**2 * steps + own[1:] + own[:-1], -own[1:]]
            root = dpbtrf(bands, lower=True)[0]
            white = dtbtrs(root, changes, "L")[0]
            self._products[row], self._constants[row] = (
                white.T @ white,
                np.log(root[0]).sum(),
            )

    def posterior(self, belief: Belief) -> Posterior:
        """Averaged over the level's weight, the strength and the noise by their evidence."""
        root, less = belief.root, np.append(-belief.means, 1)
        pulls = self._products @ less
        sizes, turns = np.linalg.eigh(root.T @ self._products[:, :-1, :-1] @ root)
        directions = root @ turns
        told = (pulls[:, None, :-1] @ directions)[:, None]
        # By weight, strength, noise and direction.
        squares = np.exp(2 * _LOG_NOISES)[:, None]
        ratios = np.array(belief.strengths)[:, None, None] / squares
        widenings = 1 + ratios * sizes.clip(0)[:, None, None]
        gains = ratios / widenings
        moves = gains * told
        left = (pulls @ less)[:, None, None] - (moves * told).sum(axis=3)
        merits = -0.5 * (left.clip(0) / squares[:, 0] + np.log(widenings).sum(axis=3))
        by_weight = _student(_WEIGHTS, *belief.alpha) - self._constants
        merits += self._noise_terms(belief) + by_weight[:, None, None]
        shares = np.exp(merits - merits.max())
        loglike = merits.max() + np.log(shares.mean())
        shares /= shares.sum()

        shifts = moves.reshape(len(_WEIGHTS), -1, root.shape[1]) @ directions.swapaxes(
            1, 2
        )
        shifts = shifts.reshape(shares.size, -1)
        shift = shares.ravel() @ shifts
        within = (shares[..., None] * gains * squares).sum(axis=(1, 2))
        variances = (directions**2 @ within[..., None]).sum(axis=(0, 2))
        return Posterior(
            belief.means + shift,
            variances + shares.ravel() @ (shifts - shift) ** 2,
            float(loglike),
            _moments(_LOG_NOISES, shares.sum(axis=(0, 1))),
            _moments(_WEIGHTS, shares.sum(axis=(1, 2))),
        )

    def _noise_terms(self, belief: Belief) -> Array:
        terms = _student(_LOG_NOISES, *belief.noise) - (len(self._y) - 1) * _LOG_NOISES
        return np.where(np.exp(_LOG_NOISES) < self._least_noise, -np.inf, terms)


def _student(values: Array, centre: float, spread: float) -> Array:
    """The logarithm of a density with four degrees of freedom, up to a constant."""
    return -2.5 * np.log1p(((values - centre) / spread) ** 2 / 4)


def _moments(grid: Array, shares: Array) -> tuple[float, float]:
    """The mean, and a deviation that allows for the grid's coarseness."""
    mean = float(shares @ grid)
    return mean, float(np.sqrt(shares @ (grid - mean) ** 2 + 0.003))
