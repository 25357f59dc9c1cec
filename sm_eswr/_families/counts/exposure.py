"""Counts take a series' calendar as their exposure: a regressor whose coefficient is 1."""

from dataclasses import replace

import numpy as np

from ..._estimation.design import Design, LagBuffer, Term
from ..._estimation.form import EXPOSURE, Array
from ..._estimation.sample import has_data
from ..._forecast.window import Window
from ..series import Series
from .model import DemandForm


def with_exposure(design: Design) -> Design:
    sources, terms = (*design.sources, EXPOSURE), (*design.terms, Term(EXPOSURE))
    return replace(design, sources=sources, terms=terms)


def with_exposure_in(buffer: LagBuffer) -> LagBuffer:
    """Of one that stands before its sample."""
    before = buffer.before
    return buffer._replace(
        design=with_exposure(buffer.design),
        shapes=np.c_[buffer.shapes, [0, 0, np.inf]],
        before=np.c_[before, np.zeros(len(before))]
        if before.size
        else np.empty((0, len(buffer.design.sources) + 1)),
    )


def _joined(z: Array | None, column: Array) -> Array:
    return column[:, None].copy() if z is None else np.column_stack([z, column])


def as_counted(form: DemandForm, series: Series) -> Series:
    """With the counts themselves, and the column, if the form takes it."""
    if EXPOSURE not in form.design.sources:
        return series
    own = series.adjustment
    z = _joined(series.z, own.exposure if own else np.zeros(len(series.y)))
    y = series.unadjusted.y if has_data(series.y) else series.y
    return Series(y, z, (*series.names, EXPOSURE), series.phases, series.apart)


def exposed(form: DemandForm, window: Window) -> Window:
    if EXPOSURE not in form.design.sources:
        return window
    futures, adjustments = [], window.adjustments or [None] * len(window.futures)
    for z, own in zip(window.futures, adjustments, strict=True):
        count = max(window.stop, 0) if z is None else len(z)
        column = own.exposure[len(own.effects) - count :] if own else np.zeros(count)
        futures.append(_joined(z, column) if count else None)
    found = window._replace(futures=futures, names=(*window.names, EXPOSURE))
    return found.with_scenarios(window.scenarios) if window.scenarios else found


def adjusted_means(form: DemandForm, means: Array, givens: list[Array | None]) -> Array:
    """Of some series end to end, as they would be without their calendar."""
    if EXPOSURE not in form.design.sources:
        return means
    return means / np.exp(
        np.concatenate([np.asarray(given)[:, -1] for given in givens])
    )
