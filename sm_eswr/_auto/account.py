"""What the choice has found in a series, and what it has made of that, in plain words."""

from collections.abc import Callable

from .._estimation.form import Array, season_name
from .._families.protocol import POOLED
from .combination import Combination
from .options import Options


def account_of(options: Options, combination: Combination) -> Callable[[], list[str]]:
    """What writes it, for a batch of one; `options` are as they apply to that."""
    if not options.combine:
        return lambda: _unseen(options)
    # It must not hold the members, whose data `remove_data` is to free.
    members, weights = [member for member, _ in combination.shares], combination.priors
    labels = [member.description.label for member in members]
    periods = [member.periods for member in members if options.seasons.smoothed]
    return lambda: [
        *_seasons(options, periods, weights),
        *_members(options),
        *_pooling(labels, weights),
    ]


def _listed(periods: tuple[float, ...]) -> str:
    return " and ".join(map(season_name, periods)) + " periods"


def _seasons(
    options: Options, periods: list[tuple[int, ...]], weights: Array
) -> list[str]:
    smoothed, fourier, absent, _, _ = options.seasons
    notes = []
    if smoothed:
        has_them = [smoothed[0] in own for own in periods]
        notes.append(
            f"Members with {weights @ has_them:.0%} of the weight have a "
            f"season of {_listed(smoothed)} that may change from cycle to cycle."
        )
    if fourier:
        notes.append(
            f"A season of {_listed(fourier)} stays the same, and is shrunk by its noise."
        )
    if absent:
        notes.append(f"The data show no season of {_listed(absent)}.")
    return notes + _unseen(options)


def _unseen(options: Options) -> list[str]:
    if not (unseen := options.seasons.unseen):
        return []
    return [
        f"The season of {_listed(unseen)} is left out: it needs two cycles of data."
    ]


def dropped_season(options: Options) -> str:
    """If the caller has asked for one that the series is too short for."""
    if options.periods_are_implied or not options.seasons.unseen:
        return ""
    return f"{_unseen(options)[0]} Give more data, or drop it from seasonal_periods."


def _members(options: Options) -> list[str]:
    notes, demand = [], options.demand
    steps, origins, is_periodic, has_analogs = options.backtest
    if demand.are_counts or demand.is_lumpy or demand.are_scaled:
        kind = "are counts" if demand.are_counts else "have zeros"
        kind = "come in lumps" if demand.is_lumpy else kind
        notes.append(f"The data {kind}, so models of demand were tried too.")
    if options.is_short:
        notes.append(
            "The series is young, so its growth counts only in part, unless clear."
        )
    if is_periodic:
        notes.append(
            f"A Periodic member has a model for each of the {steps} periods of a cycle, and "
            "forecasts the next cycle from those before."
        )
    if has_analogs:
        notes.append(
            "A member of similar days or hours forecasts what followed the earlier times "
            "that were most like the present."
        )
    if origins:
        notes.append(
            f"Recent errors are those 1 to {steps} steps ahead from the last {origins} "
            "origins. They set the spreads too."
        )
    return notes


def _pooling(labels: list[str], weights: Array) -> list[str]:
    return [
        f"The pooled member, with {weight:.0%} of the weight, has "
        "its group's growth, seasons and coefficients, as far as the series knows little."
        for label, weight in zip(labels, weights, strict=True)
        if POOLED in label
    ]
