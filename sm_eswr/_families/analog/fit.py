"""Estimates a model of similar days: its usual week, and how long departures last."""

from dataclasses import replace

import numpy as np

from ..._estimation.form import Array
from ..._estimation.phases import Phases
from ..._terms.baseline import smoothed
from ..scale import Scale
from .model import (
    DAYS,
    DOF,
    AnalogForm,
    Analogs,
    Past,
    following,
    forward_filled,
    jumps_of,
    likeness_of,
    states_of,
    without_spikes,
)

_WIDTH = 0.2  # of the scale's linear part, as a share of the mean
_TOLERANCE = 2.3  # typical departures, by which days of one kind may differ
_LONGEST_LEAD = 7  # days
_LEADS_IN_BAND = 6  # that stand for all of it
_LAGS = 1, 3, 7, 14  # days between those that the regression compares
_HALF_LIFE = 60  # days
_RARE, _SPIKE = 0.02, 3  # a spike is so many times the jump that so few exceed
_HUBER = 0.25  # mean absolute errors, beyond which they count less
_PRIOR = 0.5  # days' worth of belief that nothing lasts


def fit(
    form: AnalogForm, y: Array, given: Array | None, phases: Phases | None
) -> Analogs:
    visible, start = form.design.visible(y, given), Past(np.zeros(0), 0, 0, phases)
    recent = visible[visible == visible][-DAYS * form.period :]
    floor, usual = min(recent.min(), 0), recent.clip(max=np.quantile(recent, 1 - _RARE))
    scale = Scale(
        floor, _WIDTH * (usual.mean() - floor or recent.mean() - floor) or -floor or 1
    )
    past = following(start, scale.forward(visible)).past
    week = form.period * form.days
    first = max(len(past.values) - DAYS * form.period, 0) // week * week
    values = past.values[first:]
    profile, tolerance = _usual_week(form, values)
    departures, reach = _cleaned(values - np.resize(profile, len(values)))
    likeness = likeness_of(profile, form.period, tolerance)
    coefs = _lasting_shares(departures, form.period, likeness)
    sizes = (
        float(np.nanmean(np.abs(departures))),
        reach,
        _wander(departures, form.period, coefs),
    )
    return Analogs(
        form, scale, profile, *sizes, tolerance, coefs, (0, 0), start, y, given
    )


def _cleaned(values: Array) -> tuple[Array, float]:
    """Without spikes, and how large those are. Bursts that are common stay."""
    filled, seen = forward_filled(values), values == values
    reach = (
        _SPIKE * float(np.quantile(np.abs(jumps_of(filled))[seen], 1 - _RARE)) + 1e-9
    )
    return np.where(seen, without_spikes(filled, reach), np.nan), reach


def _wander(departures: Array, period: int, coefs: Array) -> tuple[float, float]:
    """From the level's changes over the longest lead, as far as they last."""
    levels, lead = (
        states_of(forward_filled(departures), period)[period - 1 :, -1],
        len(coefs),
    )
    if len(levels) <= lead:
        return 0, 0
    changes = (levels[lead:] - levels[:-lead]) * coefs[-1].sum().clip(0, 1)
    return float(changes.mean() / lead), float(changes.var() / lead)


def _usual_week(form: AnalogForm, values: Array) -> tuple[Array, float]:
    """Each phase's median about the level, averaged over days that are alike."""
    week, seen = form.period * form.days, values == values
    if not form.periods:
        return np.full(week, values[seen].mean()), 1
    level = smoothed(np.nan_to_num(_cleaned(values)[0]), 1.0 * seen, week)
    rest = np.append(values - level, [np.nan] * (-len(values) % week)).reshape(-1, week)
    medians = _medians(rest)
    daily = np.nan_to_num(_medians(medians.reshape(-1, form.period)))
    medians = np.where(medians == medians, medians, np.tile(daily, form.days))
    # Medians of few weeks are noisy, and fit those weeks too well.
    typical = np.nanmean(_medians(np.abs(rest - medians))) * (
        1 + 3 * (week / seen.sum()) ** 1.5
    )
    tolerance = _TOLERANCE * float(typical) + 1e-9
    likeness = likeness_of(medians, form.period, tolerance)
    others = [np.roll(medians, lag) for lag in range(0, week, form.period)]
    return np.average(others, 0, likeness) + values[seen].mean(), tolerance


def _medians(table: Array) -> Array:
    """Of each column's numbers, or NaN."""
    ordered, counts = np.sort(table, axis=0), (table == table).sum(axis=0)
    middles = np.array([(counts - 1) // 2, counts // 2])
    return np.take_along_axis(ordered, middles, axis=0).mean(axis=0)


def _lasting_shares(departures: Array, period: int, likeness: Array) -> Array:
    """By lead: a robust regression of two days' difference on that of their states.

    Its origins are at the time of day at which the sample ends.
    """
    length, seen, filled = (
        len(departures),
        departures == departures,
        forward_filled(departures),
    )
    longest = period * min(max(length // (3 * period), 1), _LONGEST_LEAD)
    edges = np.unique(np.minimum(3 ** np.arange(15), longest + 1)) - 1
    leads = np.linspace(edges[:-1], edges[1:] - 1, _LEADS_IN_BAND, axis=1).astype(int)
    nows, lags = np.meshgrid(np.arange(length - 1 - period, 0, -period), _LAGS)
    nows, lags = (each[nows >= lags * period] for each in (nows, lags))
    thens, states = nows - lags * period, states_of(filled, period)
    # By band, lead and pair of days.
    later, earlier = (
        (t + 1 + leads[..., None]).clip(max=length - 1) for t in (nows, thens)
    )
    weights = (nows + 1 + leads[..., None] < length) & seen[later] & seen[earlier]
    weights = weights * likeness[lags % len(likeness), later % likeness.shape[1]]
    weights *= 0.5 ** ((length - nows) / (period * _HALF_LIFE))
    # The floor keeps the faint noise of dark hours from getting large coefficients.
    found = _robust_ridge(
        states[nows] - states[thens],
        filled[later] - filled[earlier],
        weights,
        _PRIOR * period / length,
        0.1 * filled.var() + 1e-18,
    )
    places, middles = np.log1p(np.arange(longest)), np.log1p(leads).mean(axis=1)
    return np.column_stack([np.interp(places, middles, each) for each in found.T])


def _robust_ridge(
    x: Array, y: Array, weights: Array, prior: float, floor: float
) -> Array:
    """A row of coefficients for each band; `x` has a row for each pair of days."""

    def mean(values: Array, weights: Array) -> Array:
        sums = (values * weights).sum(axis=(1, 2), keepdims=True)
        return sums / (weights.sum(axis=(1, 2), keepdims=True) + 1e-300)

    errors, products = y, x[:, :, None] * x[:, None]
    for _ in range(3):
        sizes = np.abs(errors)
        own = weights / np.maximum(sizes / (_HUBER * mean(sizes, weights) + 1e-12), 1)
        own /= own.sum(axis=(1, 2), keepdims=True) + 1e-300
        ridge = prior * (mean(errors**2, weights) + floor) * np.eye(x.shape[1])
        left = np.einsum("bp,pij->bij", own.sum(axis=1), products) + ridge
        right = np.einsum("bp,pi->bi", (own * y).sum(axis=1), x)
        coefs = np.linalg.solve(left, right[..., None])[..., 0]
        errors = y - np.einsum("bi,pi->bp", coefs, x)[:, None]
    return coefs


def backtested(
    model: Analogs, steps: int, origins: int
) -> tuple[Analogs, Array, Array]:
    """With its errors' correlations; its last forecasts; and their errors in deviations."""
    periods = model.within_sample().last(steps * origins)
    periods = periods._replace(origins=periods.origins[::steps].repeat(steps))
    medians, below, above = model.pieces(periods).T
    errors = model.form.design.visible(model.y, model.given)[-len(medians) :] - medians
    deviations = np.where(errors < 0, below, above) * np.sqrt(DOF / (DOF - 2))
    errors /= np.where(deviations > 1e-3 * deviations.mean(), deviations, np.nan)
    errors = errors.reshape(origins, steps)
    return replace(model, correlations=_correlations(errors)), medians, errors


def _correlations(errors: Array) -> tuple[float, float]:
    """As `Analogs` has them, from errors by origin and step."""
    errors, steps = np.nan_to_num(errors).clip(-2, 2), errors.shape[1]
    rest = errors - errors.mean(axis=1, keepdims=True)
    common = 1 - (np.sum(rest**2) + 1e-9) / (np.sum(errors**2) + 1e-9)
    rho = max(np.sum(rest[:, 1:] * rest[:, :-1]) / (np.sum(rest**2) + 1e-9), 0)
    # AR errors alone would give a day's mean about this share.
    chance = min((1 + rho) / (1 - rho) / steps, 0.5)
    return max(float(common - chance) / (1 - chance), 0), float(rho)
