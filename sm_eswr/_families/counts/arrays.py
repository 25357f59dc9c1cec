"""Models of demand to arrays, and back."""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ..._core import solve
from ..._estimation.form import Array
from ..._estimation.regressors import pick
from ..._estimation.sample import has_data
from ..._formats.plain import from_text, to_text
from ..arrays import Packed, StateArrays, buffer_entries, buffer_in, columns_of
from .batch import DemandBatch
from .exposure import as_counted
from .kernels.filter import DemandFilter
from .model import SIZE_WEIGHT, Demand, DemandForm, Frame, Outset, Place
from .saving import load_form, save_ending, save_form, set_ending

_KEPT = "theta", "is_whole", "centre", "usual", "moment", "df", "inflation", "converged"
_UNUSUAL = {"tick", "is_extension", "emptied"}


def to_arrays(demands: DemandBatch) -> StateArrays:
    rows = [
        {name: getattr(each, name) for name in _KEPT}
        | buffer_entries(each.place.lag_buffer)
        # These are for one that no longer begins where it was fitted, or has no data.
        | {
            "tick": each.place.tick or None,
            "is_extension": not each.is_whole_past or None,
            "emptied": None if has_data(each.y) else save_ending(each),
        }
        for each in demands.all()
    ]
    form, columns = demands.forms[0], columns_of(rows)
    if form.is_bare and _UNUSUAL.isdisjoint(columns):
        # From its end, only what has come since the fit needs filtering.
        columns["end"] = demands.ends
    return StateArrays.of("demand", to_text(save_form(form)), columns)


def from_arrays(arrays: StateArrays, packed: Packed) -> DemandBatch:
    thetas = arrays.entry("theta")
    forms = [
        _read_form(arrays.common, has) for has in (thetas[:, SIZE_WEIGHT] > 0).tolist()
    ]

    def build(row: int) -> Demand:
        form, own = forms[row], (arrays.entry(name, row) for name in _KEPT)
        series, tick = (
            as_counted(form, packed[row]),
            int(arrays.entry("tick", row) or 0),
        )
        demand = Demand(
            form,
            place=Place(buffer_in(arrays, row, form.design), series.phases, tick),
            is_whole_past=not arrays.entry("is_extension", row),
            y=series.y,
            given=pick(series.z, series.names, form.design.sources),
            **{
                k: v.copy() if v.ndim else v.item()
                for k, v in zip(_KEPT, own, strict=True)
            },
        )
        if emptied := arrays.entry("emptied", row):
            set_ending(demand, emptied)
        return demand

    if "end" not in arrays.rows or packed.has_phases:
        return DemandBatch.of([*map(build, range(len(packed)))])
    buffer, centre = buffer_in(arrays, 0, forms[0].design), arrays.entry("centre", 0)
    lengths, are_whole = packed.stops - packed.starts, arrays.entry("is_whole").tolist()

    @cache
    def outset(is_whole: bool, first: int) -> Outset:
        return Outset(Place(buffer, None, first), is_whole, centre)

    @cache
    def frame(is_whole: bool, first: int, stop: int) -> Frame:
        return outset(is_whole, first).frame(forms[0], stop - first, None)

    def filtered(firsts: np.ndarray) -> DemandFilter:
        """Each from its start, or from the end of its fit."""
        moments = np.where(
            firsts[:, None] > 0, arrays.entry("end"), arrays.entry("moment")
        )
        rows = zip(
            are_whole, *np.array([packed.starts, firsts, lengths]).tolist(), strict=True
        )
        courses = [
            (frame(is_whole, first, stop), packed.y[start + first : start + stop])
            for is_whole, start, first, stop in rows
        ]
        found = DemandFilter(
            [form.code for form in forms], thetas, moments, courses, None, False
        )
        solve([found])
        return found

    def one_steps(since_fit: bool) -> tuple[Array, np.ndarray]:
        found = latest if since_fit else filtered(0 * lengths)
        return found.records[:, 0], lengths - packed.intact * since_fit

    latest, outsets = (
        filtered(packed.intact),
        [*map(outset, are_whole, lengths.tolist())],
    )
    inflations = np.asarray(arrays.entry("inflation"), float)
    return DemandBatch(
        forms, thetas, inflations, outsets, latest.ends, build, one_steps
    )


@lru_cache(maxsize=256)
def _read_form(text: str, has_sizes: bool) -> DemandForm:
    """`text` is that of a member's first row. `CountETS` chooses each one's family."""
    form = load_form(from_text(text))
    if form.has_sizes == has_sizes or form.has_power:
        return form
    return replace(form, family="lumpy" if has_sizes else "negative_binomial")
