"""Estimates a model for each hour of the day.

One robust ridge regression over all hours, with recent days counting most, is the prior
of each hour's own, which also learns from its neighbours.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._core import PRESENT_TERMS, REGRESSOR_TERMS, Y_TERMS
from .design import Feed, usual_values
from .form import Array
from .harmonics import Memo, fit_waves
from .periodic import (
    AHEAD,
    BASE,
    CARRY,
    CLIP,
    REACH,
    SPREAD,
    Moment,
    Periodic,
    PeriodicForm,
    Scale,
    first_hours,
)
from .phases import Phases, on_even_grid, ticks_of

_HALF_LIFE, _HALF_LIFE_OF_SPREAD = 120, 23  # in days
_FEWEST_DAYS, _MOST_PERIODS = 28, 20_000  # that the regression looks back over
_SCALED_DAYS = 90
_LOG_WIDTH = 0.1  # as a share of the mean size
# The priors count as so many days, times the share of the departures that is noise.
_SHARED_PRIOR, _OWN_PRIOR = 14, 220
_NEIGHBOURS = 1 / 16  # of a day, over which their weight falls by e
_MOST_GROUPS = 48  # of hours that have coefficients of their own
_HUBER = 0.6  # mean absolute errors, beyond which they count less
_CLIP, _REACH = 8, 6  # mean absolute innovations, and departures
_STABLE_DAYS, _MOST_GROWTH = 64, 2.2  # in which an error may grow as a trend does


def fit_periodic(
    form: PeriodicForm,
    y: Array,
    given: Array | None,
    phases: Phases | None,
    feed: Feed,
    memo: Memo | None = None,
) -> tuple[Periodic, Array]:
    """Its days end with the sample. Return each period's forecast from the day before too."""
    model = _untrained(form, y, given, phases, feed, memo)
    grid = model.grid(model.start, y, given)
    days = len(grid.data) // form.period
    skipped = (
        max(days - max(_FEWEST_DAYS, _MOST_PERIODS // form.period), 0) * form.period
    )
    recent = grid.data[skipped:]
    ages = _ages(grid.data[:, 0], form)[:, skipped // form.period :]
    is_seen, errors = ages >= 0, np.zeros(ages.shape)
    for rounds in 2, 1:  # gaps and outliers enter the terms as the last fit took them
        states = model.start.states.copy()
        model.filter.run(states, grid.data[:skipped])
        records, terms, _ = model.filter.run(states, recent, True)
        departures = np.nan_to_num(_by_hour(recent[:, 0] - records[:, BASE], form))
        terms = np.ascontiguousarray(_by_hour(terms, form))
        weights = is_seen * 0.5 ** (ages / _HALF_LIFE)
        for _ in range(rounds):
            regression = _Regression(
                terms, departures, weights, errors, _slight(recent)
            )
            coefs = regression.solve(1)
            errors = departures - np.einsum("jdk,jk->jd", terms, coefs)
        hours = _hours(
            errors, departures, is_seen * 0.5 ** (ages / _HALF_LIFE_OF_SPREAD)
        )
        if not form.is_robust:
            hours[:, [CLIP, REACH]] = np.inf
        model = replace(model, coefs=coefs, hours=hours)
    for strength in 4.0 ** np.arange(1, 12):
        if _is_stable(model):
            break
        model = replace(model, coefs=regression.solve(strength))
    seen_days = weights.sum() / form.period
    model = replace(
        model,
        inflation=1 + 0.1 * terms.shape[2] / max(seen_days, 5),
        doubts=regression.doubts(),
    )
    ahead = model.filter.run(model.start.states.copy(), grid.data)[0][:, AHEAD]
    return model, model.scale.back(ahead + grid.offsets)[grid.places[:-1].clip(0)]


def _untrained(
    form: PeriodicForm,
    y: Array,
    given: Array | None,
    phases: Phases | None,
    feed: Feed,
    memo: Memo | None,
) -> Periodic:
    visible, z = form.design.visible(y, given, feed.warmup), feed.regressors(given)
    scale, ticks = _scale(form, visible), ticks_of(phases, len(y))
    first = -int(len(y) if ticks is None else ticks[-2] + 1) % form.period
    rest, others = on_even_grid(scale.forward(visible), z, phases)
    waves = []
    for length in form.steady:
        waves.append(fit_waves(rest, length, others, memo))
        rest = rest - waves[-1].at(np.arange(len(rest)))
    count, usual = len(form.design.terms), np.zeros(0)
    if z is not None and given is not None:
        usual = usual_values(form.design.terms, form.design.sources, given, z)
    pending = first_hours(first, feed, given)
    return Periodic(
        form,
        scale,
        tuple(waves),
        np.zeros((form.period, Y_TERMS + count * REGRESSOR_TERMS)),
        np.tile([1, 0, np.inf, np.inf], (form.period, 1)),
        1,
        usual,
        np.zeros(count),
        Moment(np.zeros(0), pending, first, -first, 0, phases, feed),
        y,
        given,
    ).started()


def _scale(form: PeriodicForm, y: Array) -> Scale:
    recent = y[y == y][-_SCALED_DAYS * form.period :]
    size = np.abs(recent).mean() or np.nanmean(np.abs(y)) or 1
    if form.width is None:
        return Scale(0, _LOG_WIDTH * size)
    departures = np.abs(recent - (centre := np.median(recent)))
    deviation = max(1.4826 * np.median(departures), 0.5 * departures.mean())
    return Scale(centre, form.width * (deviation or size))


def _by_hour(values: Array, form: PeriodicForm) -> Array:
    return values.reshape(-1, form.period, *values.shape[1:]).swapaxes(0, 1)


def _ages(y: Array, form: PeriodicForm) -> Array:
    """By hour and day: days before the last one seen, or -1 if it is not to be fitted."""
    is_seen = ~np.isnan(_by_hour(y, form))
    days = np.flatnonzero(is_seen.any(axis=0))
    settled = days[0] + form.warmup + 2 * form.holds_week
    is_seen[:, : min(settled, days[-min(3, len(days))])] = False
    return np.where(is_seen, days[-1] - np.arange(is_seen.shape[1]), -1)


def _slight(data: Array) -> Array:
    """For each term, a mean square that is too small to learn its coefficient from."""
    sizes = 1e-4 * (data[:, 1:] ** 2).mean(axis=0)
    return np.r_[np.full(Y_TERMS, 1e-20), sizes.repeat(REGRESSOR_TERMS) + 1e-300]


class _Regression:
    """The arrays are by hour and day. Large `errors` of an earlier fit count less."""

    def __init__(
        self,
        terms: Array,
        target: Array,
        weights: Array,
        errors: Array,
        slight: Array,
    ) -> None:
        self._period, self._noise, self._variance = len(terms), 0.3, 0.0
        if usual := np.average(np.abs(errors), None, weights):
            robust = weights / np.maximum(np.abs(errors) / (_HUBER * usual), 1)
            weights = robust * weights.sum() / robust.sum()
            self._variance = np.average(errors**2, None, weights)
            whole = np.average(target**2, None, weights) + self._variance * 1e-9
            self._noise = np.clip(self._variance / whole, 1e-4, 1)
        sizes = np.einsum("jdk,jdk,jd->k", terms, terms, weights) / weights.sum()
        self._units = np.sqrt(sizes + slight)
        self._groups, nearness = _groups(self._period)
        edges = np.flatnonzero(np.diff(self._groups, prepend=-1, append=-1))
        grams, pulls = [], []
        for rows in map(slice, edges[:-1], edges[1:]):
            own = terms[rows].reshape(-1, len(slight)) / self._units
            weighted = own.T * weights[rows].ravel()
            grams.append(weighted @ own)
            pulls.append(weighted @ target[rows].ravel())
        self._gram, self._pull = np.sum(grams, axis=0), np.sum(pulls, axis=0)
        self._grams, self._pulls = np.tensordot(nearness, grams, 1), nearness @ pulls

    def _prior(self, days: float) -> Array:
        return days * self._noise * self._period * np.eye(len(self._units))

    def solve(self, strength: float) -> Array:
        """Each hour's coefficients, under priors that are so many times the usual."""
        shared = np.linalg.solve(
            self._gram + self._prior(strength * _SHARED_PRIOR), self._pull
        )
        left = (self._pulls - self._grams @ shared)[..., None]
        own = np.linalg.solve(
            self._grams + self._prior(strength * _OWN_PRIOR / 24), left
        )
        return ((shared + own[..., 0]) / self._units)[self._groups]

    def doubts(self) -> Array:
        """The variance of each regressor's effect, if a day's errors were all one."""
        count = (len(self._units) - Y_TERMS) // REGRESSOR_TERMS
        present = np.zeros(REGRESSOR_TERMS)
        present[PRESENT_TERMS] = 1
        sums = (
            np.c_[np.zeros((count, Y_TERMS)), np.kron(np.eye(count), present)]
            / self._units
        )
        inverse = np.linalg.inv(self._gram + self._prior(_SHARED_PRIOR))
        return self._period * self._variance * ((sums @ inverse) * sums).sum(axis=1)


@lru_cache(maxsize=32)
def _groups(period: int) -> tuple[np.ndarray, Array]:
    """Each hour's group, and each group's weights on the others.

    The groups are finest early in the day, when the last observation still matters.
    """
    groups = np.arange(period)
    if period > _MOST_GROUPS:
        ranks = (_MOST_GROUPS * np.sqrt(groups / period)).astype(int)
        groups = np.unique(ranks, return_inverse=True)[1]
    times = np.bincount(groups, np.arange(period) / period) / np.bincount(groups)
    return groups, np.exp(-np.abs(times[:, None] - times) / _NEIGHBOURS)


def _hours(errors: Array, departures: Array, weights: Array) -> Array:
    """Each hour's row of `Periodic.hours`."""

    def typical(values: Array, weights: Array = weights) -> Array:
        """Each hour's weighted mean with its neighbours, and a little of all hours'."""
        width = max(len(values) // 8, 1) | 1
        sums, counts = (
            uniform_filter1d(each.sum(axis=1), width, mode="nearest")
            for each in (values * weights, weights)
        )
        slight = 0.02 * counts.mean() + 1e-300
        return (sums + slight * sums.sum() / (counts.sum() + 1e-300)) / (
            counts + slight
        )

    hours = np.empty((len(errors), 4))
    spread = hours[:, SPREAD] = typical(np.abs(errors)) + 1e-13
    standard = (errors / spread[:, None]).clip(-4, 4)
    before, pairs = (
        np.roll(standard, 1, axis=0),
        weights * (np.roll(weights, 1, axis=0) > 0),
    )
    pairs[0] = 0
    squares = typical(standard**2 + before**2, pairs) + 1e-300
    alike = (2 * typical(standard * before, pairs) / squares).clip(0, 0.995)
    alike[0] = 0  # the regression has the last hour of the day before
    hours[:, CARRY] = alike * spread / np.roll(spread, 1)
    innovations = spread * np.sqrt(1 - alike**2)
    hours[:, CLIP] = _CLIP * np.maximum(innovations, 0.5 * innovations.mean())
    sizes = typical(np.abs(departures))
    hours[:, REACH] = _REACH * np.maximum(sizes, 0.5 * sizes.mean()) + 1e-13
    return hours


def _is_stable(model: Periodic) -> bool:
    """Whether errors grow no faster than a trend's."""
    period = model.form.period
    paths = np.zeros((2, _STABLE_DAYS * period))
    paths[0, :period], paths[1, :period] = 1, np.cos(np.arange(period) ** 2.0)
    respond, states = model.response(2)
    respond(states, paths)
    early, late = np.abs(paths).reshape(2, 2, -1).max(axis=2).T
    return bool((late <= _MOST_GROWTH * early).all())
