"""Lets normal members and models of demand compete on the same terms."""

from typing import cast

import numpy as np

from .._core import cell_loglikes, squared_errors
from .._estimation.form import Array
from .._families.counts.units import counts_of
from .._families.protocol import CRITERION, DF, LOGLIKE, USABLE, ComparableFits, Normal
from .._families.series import Batch
from .demand import as_counts
from .options import Options
from .trials import Trial


def make_comparable(batch: Batch, options: Options, trials: list[Trial]) -> None:
    """Put the normal members on the terms of the models of demand.

    The best of them is scored by the probabilities of what was seen, and the others keep
    their distance from it. A model of demand has no trend, and its sizes no season. So
    where it predicts the mean worse than that one, it answers for this too.
    """
    are_demand = np.array([t.proposal.candidate.is_discrete for t in trials])
    if are_demand.all():
        return
    numbers = np.array(trials[0].numbers)
    places = [numbers.searchsorted(trial.numbers) for trial in trials]
    criteria = np.full((len(trials), len(numbers)), np.inf)
    for row, trial, own in zip(criteria, trials, places, strict=True):
        row[own] = np.where(trial.scores[:, USABLE], trial.scores[:, CRITERION], np.inf)
    counts = criteria < np.inf  # by trial and series
    counts &= counts[are_demand].any(axis=0) & counts[~are_demand].any(axis=0)
    criteria[are_demand] = np.inf
    leaders, judge = criteria.argmin(axis=0), _Judge(batch, options, trials[0].numbers)
    gains, least = np.zeros((2, len(numbers)))
    for k in set(leaders.tolist()):
        if len(own := np.flatnonzero(counts[k] & (leaders == k))):
            least[own], gains[own] = judge.rate(trials[k], places[k], own)
    for k, trial in enumerate(trials):
        shifts = -2 * gains
        if are_demand[k] and len(own := np.flatnonzero(counts[k])):
            excess = judge.rate(trial, places[k], own)[0] - least[own]
            shifts[own] = np.maximum(excess, 0)
        trial.scores[:, CRITERION] += np.where(counts[k], shifts, 0)[places[k]]


class _Judge:
    """Of the one-step predictions for some series of a batch."""

    def __init__(self, batch: Batch, options: Options, numbers: list[int]) -> None:
        seen = [batch[number].while_open(options.closures) for number in numbers]
        self._factors = [series.factors for series in seen]
        seen = [series.unadjusted for series in seen]
        self._ys = [np.ascontiguousarray(series.y) for series in seen]
        facts = [
            (own.points, own.census.mean, found.zeros, unit)
            for own, (found, unit) in ((s, as_counts(s, options)) for s in seen)
        ]
        self._points, means, zeros, self._units = np.array(facts).T
        # A zero is a rounded rate, so an exact fit of the zeros proves nothing.
        cells = np.where(self._units, self._units, 1)
        self._floors = 1e-9 * means**2 + 1e-300 + cells**2 * zeros / 12
        self._log_units = (self._points - zeros) * np.log(cells)

    def rate(
        self, trial: Trial, places: np.ndarray, some: np.ndarray
    ) -> tuple[Array, Array | float]:
        """Akaike's criterion of the squared errors, and the gain from probabilities.

        `places` are those of the trial's series among the judge's, and `some` are asked for.
        """
        rows = places.searchsorted(some)
        means, normal = cast(ComparableFits, trial.fits).one_steps(rows.tolist())
        if any(self._factors[place] is not None for place in some.tolist()):
            means, normal = self._unadjusted(means, normal, some.tolist())
        squares = squared_errors([self._ys[place] for place in some.tolist()], means)
        scores = trial.scores[rows]
        misses = self._points[some] * np.log(squares + self._floors[some])
        misses += 2 * scores[:, DF]
        if normal is None:
            return misses, 0
        if (units := self._units[some]).any():
            normal = _in_units(normal, units)
        loglikes = cell_loglikes(*normal) - self._log_units[some]
        return misses, loglikes - scores[:, LOGLIKE]

    def _unadjusted(
        self, means: Array, normal: Normal | None, places: list[int]
    ) -> tuple[Array, Normal | None]:
        """Only the counts themselves have probabilities."""
        ys, each = [self._ys[place] for place in places], self._factors
        factors = np.concatenate(
            [
                np.ones(len(y)) if each[p] is None else each[p]
                for p, y in zip(places, ys, strict=True)
            ]
        )
        if normal is not None:
            seen = [
                np.where(own == own, y, np.nan)
                for own, y in zip(normal.ys, ys, strict=True)
            ]
            normal = _scaled(normal._replace(ys=seen), factors)
        return means * factors, normal


def _scaled(normal: Normal, factors: Array) -> Normal:
    ys, centres, deviations, in_logs = normal
    if in_logs:
        return Normal(ys, centres + np.log(factors), deviations, True)
    return Normal(ys, centres * factors, deviations * factors, False)


def _in_units(normal: Normal, units: Array) -> Normal:
    counts = [*map(counts_of, normal.ys, units)]
    return _scaled(normal._replace(ys=counts), 1 / units.repeat([*map(len, counts)]))
