"""The long tables of a shard."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core import Halt
from .._estimation.design import design_of, is_of
from .._estimation.form import BUILT_IN, Array
from .._forecast.combined import CombinedForecast
from .._forecast.window import Window
from .._input.randomness import Shocks
from .._panel.cautions import Cautions, unseen_categories, warn_of, warn_of_failures
from .._panel.future import read_future
from .._panel.history import Columns, History
from .._panel.predicting import predictions
from .._panel.request import Request
from .._panel.spans import runs
from .._results.totals import TotalForecast
from .restored import Restored
from .shard import PRIVATE_NOTES, Shard

_REPETITIONS = 10_000  # as for `get_forecast_total`


def report(shard: Shard) -> Any:
    notes = {
        name: values
        for name, values in shard.notes.items()
        if name not in PRIVATE_NOTES
    }
    alerts = notes.pop("alert")
    notes |= {"needs_refit": shard.needs_refit, "alert": alerts}
    notes["absent"] = np.full(len(alerts), shard.history.listing.absent, object)
    columns = {name: values.copy() for name, values in notes.items()}
    return shard.history.keys.table(np.arange(len(shard.history)), columns)


def forecasts(shard: Shard, frame: Any, request: Request) -> Any:
    ids = shard.history.keys.labels.to_numpy(object)
    values = np.empty((1 + len(request.probabilities), len(ids), request.steps))

    def write(restored: Restored, _: Request, halt: Halt) -> None:
        window, numbers = restored.window(request), restored.block.numbers
        values[:, numbers] = predictions(
            restored.combination, window, restored.options, request, ids[numbers], halt
        )

    steps = np.full(len(ids), request.steps)
    history, numbers = shard.history, each_ahead(shard, frame, request, write, steps)
    ahead = np.tile(np.arange(request.steps), len(numbers))
    return _table(
        history, numbers.repeat(request.steps), ahead, values[:, numbers], request
    )


def totals(
    shard: Shard, frame: Any, request: Request, lead_times: pd.Series | None
) -> Any:
    """Without `lead_times`, all have the request's."""
    labels = shard.history.keys.labels
    steps = np.full(len(labels), request.steps)
    if lead_times is not None:
        steps = np.append(lead_times, 0)[lead_times.index.get_indexer(labels)]
    values = np.empty((1 + len(request.probabilities), len(labels)))

    def write(restored: Restored, own: Request, halt: Halt) -> None:
        is_matched = restored.has_matched_totals
        if is_matched.any():
            part = restored.of_series(is_matched)
            if (found := _matched_totals(part, own)) is not None:
                values[:, part.block.numbers] = found
            is_matched &= found is not None
        for row in np.flatnonzero(~is_matched).tolist():
            halt.check()
            values[:, restored.block.numbers[row]] = _total(restored.alone(row), own)

    history = shard.history
    numbers = each_ahead(shard, frame, request, write, steps, lead_times is not None)
    return _table(history, numbers, steps[numbers] - 1, values[:, numbers], request)


def _matched_totals(restored: Restored, request: Request) -> Array | None:
    forecast = restored.combination.forecast(restored.window(request))
    if not isinstance(forecast, CombinedForecast) or not (
        sums := forecast.matched_totals()
    ):
        return None
    means = forecast.points(True).reshape(-1, request.steps).sum(axis=1)
    levels = request.probabilities
    return np.vstack([means, *(sums.quantiles(levels).T if levels else ())])


def _total(restored: Restored, request: Request) -> list[float]:
    window, combination = restored.window(request), restored.combination
    if restored.options.is_textbook:
        forecast = combination.shares[0].member.alone(0, window)
    else:
        forecast = combination.forecast(window)
    shocks = Shocks(None, _REPETITIONS, np.random.default_rng(request.seed))
    total = TotalForecast(*forecast.total(None, shocks))
    levels = request.probabilities
    return [total.predicted_mean, *(total.quantile(levels) if levels else ())]


def each_ahead(
    shard: Shard,
    frame: Any,
    request: Request,
    work: Callable[[Restored, Request, Halt], None],
    steps: np.ndarray,
    needs_all: bool = False,
) -> np.ndarray:
    """Each series has its own `steps`, or 0. Return those that `work` has done.

    If the caller `needs_all`, those that have had no model since the fit are named again.
    """
    wanted, history = (shard.notes["members"] > 0) & (steps > 0), shard.history
    errors, unseen, cautions = dict[int, str](), dict[int, str](), Cautions()
    if needs_all:
        lacking = np.flatnonzero(~wanted & (steps > 0)).tolist()
        errors = {number: shard.notes["error"][number] for number in lacking}

    def checked(own: Request, restored: Restored, halt: Halt) -> None:
        work(restored, own, halt)
        for row, number in enumerate(
            restored.block.numbers.tolist() if history.labels else ()
        ):
            if category := restored.values(row).unseen:
                unseen[number] = category

    for count in np.unique(steps[wanted]).tolist() or [request.steps]:
        future, alike = read_future(history, frame, count), wanted & (steps == count)
        errors |= {
            number: why for number, why in future.errors.items() if alike[number]
        }
        alike[list(errors)], cautions = False, future.cautions
        errors |= shard.each_block(
            partial(checked, replace(request, steps=count)), alike, future
        )
    warn_of(cautions | {"categories": unseen_categories(unseen, history.keys.labels)})
    return _without(errors, wanted, shard, "have no forecast")


def _table(
    history: History,
    owners: np.ndarray,
    ahead: np.ndarray,
    values: Array,
    request: Request,
) -> Any:
    """`ahead` counts each row's period from the first after its series."""
    times = history.times(owners, history.spans.lengths[owners] + ahead)
    columns = dict(zip(["mean", *request.columns], map(np.ravel, values), strict=True))
    return history.keys.table(owners, {history.columns.time: times} | columns)


def _without(
    errors: dict[int, str], wanted: np.ndarray, shard: Shard, what: str
) -> np.ndarray:
    """The numbers of those that are left, once the caller has heard of the others."""
    troubles = shard.quiet().troubled(errors).troubles
    warn_of_failures(troubles, len(wanted), what)
    wanted[list(errors)] = False
    return np.flatnonzero(wanted)


def fitted_values(shard: Shard) -> Any:
    history = shard.history
    means = np.empty(len(history.y))

    def write(restored: Restored, halt: Halt) -> None:
        for length in np.unique(restored.lengths).tolist():
            halt.check()
            alike = restored.of_series(restored.lengths == length)
            window = Window(-length, 0, 0, [None] * len(alike.block), alike.block.names)
            points = (
                alike.combination.forecast(window).points(False).reshape(-1, length)
            )
            for own, cleaning in zip(points, alike.cleanings, strict=True):
                own[: cleaning.launch] = 0
            starts = history.spans.edges[alike.block.numbers]
            means[runs(starts, alike.lengths)] = points.ravel()

    columns = {history.columns.target: history.y, "mean": means}
    return _within(shard, write, columns, "have no fitted values")


def coefficient_names(shard: Shard) -> list[str]:
    names = dict[str, None]()
    for block in shard.blocks:
        names |= dict.fromkeys(_terms(shard.restored(block)))
    return list(names)


def in_order(names: set[str], columns: Columns) -> list[str]:
    """As their regressors come; a lag or a category follows its own."""

    def place(name: str) -> tuple[int, str, int]:
        stem, lag = re.fullmatch(r"(.*?)(?:\.L(\d+))?", name, re.DOTALL).groups()  # type: ignore[union-attr]
        own = (
            j for j, r in enumerate(columns.regressors) if name == r or is_of(stem, r)
        )
        return next(own, 0), stem, int(lag or 0)

    return sorted(names, key=place)


def _terms(restored: Restored) -> list[str]:
    """Those that the caller has asked for."""
    lags = restored.job.models.lags_for(restored.block.names, restored.history.sources)
    names = design_of(restored.block.names, lags, restored.options.closures).names
    return [name for name in names if name not in BUILT_IN]


def coefficients(shard: Shard, names: list[str]) -> Any:
    history = shard.history
    columns = {name: np.zeros(len(history.y)) for name in names}

    def write(restored: Restored, halt: Halt) -> None:
        for row, number in enumerate(restored.block.numbers.tolist() if names else ()):
            halt.check()
            own = restored.alone(row).results().coefficients
            for name in set(names).intersection(getattr(own, "columns", ())):
                columns[name][history.rows_of(number)] = own[name]

    return _within(shard, write, columns, "have no coefficients")


def _within(
    shard: Shard,
    write: Callable[[Restored, Halt], None],
    columns: dict[str, Array],
    what: str,
) -> Any:
    """`write` fills in the columns, which have a row for each period of the history."""
    history, wanted = shard.history, shard.notes["members"] > 0
    numbers = _without(shard.each_block(write, wanted), wanted, shard, what)
    lengths = history.spans.lengths[numbers]
    owners, positions = numbers.repeat(lengths), runs(0, lengths)
    cells = history.spans.edges[owners] + positions
    times = {history.columns.time: history.times(owners, positions)}
    return history.keys.table(owners, times | {k: v[cells] for k, v in columns.items()})


def results(shard: Shard) -> Any:
    """Of its one series."""
    if not shard.notes["members"][0]:
        label, why = shard.history.keys.labels[0], shard.notes["error"][0]
        raise ValueError(f"Series {label} has no model. {why}")
    return shard.restored(shard.blocks[0].alone(0)).results()


def exog_of(shard: Shard, frame: Any, request: Request) -> Any:
    """The future of its one series, as its results take it."""
    future = read_future(shard.history, frame, request.steps)
    if future.errors:
        raise ValueError(f"Series {shard.history.keys.labels[0]}: {future.errors[0]}")
    _, z, names, *_ = shard.restored(shard.blocks[0], future).values(0)
    if not (regressors := [name for name in names if name not in BUILT_IN]):
        return None
    ahead = np.asarray(z)[-request.steps - shard.history.columns.timing.lead :].T
    return (
        "forecast" if request.foresees else dict(zip(regressors, ahead, strict=False))
    )
