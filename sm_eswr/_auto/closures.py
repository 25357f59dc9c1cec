"""Finds the flags and holidays that close the shop: y is 0 whenever they say so."""

import numpy as np

from .._estimation.design import ANY_HOLIDAY, Closure, closed_periods, is_holiday
from .._estimation.form import HOLIDAYS, Array
from .._families.series import Series
from .options import Options

_CHANCE = (
    0.005  # that a series is 0 in all those periods, and the flag has no part in it
)
_MANY_HOLIDAYS = 3  # if so many are closed and none is open, so are those yet to come


def closures_of(series: Series, options: Options) -> tuple[Closure, ...]:
    """The caller's, and for a combination those that the data show."""
    if not options.combine or series.z is None or series.lowest > 0:
        return options.closures
    named = {closure.source for closure in options.closures}
    found = _inferred(series.y, series.z, series.names)
    return options.closures + tuple(
        closure for closure in found if closure.source not in named
    )


def _inferred(y: Array, z: Array | None, names: tuple[str, ...]) -> tuple[Closure, ...]:
    if z is None or not (y == 0).any():
        return ()
    seen = ~np.isnan(y)
    is_zero, z, suspects = y[seen] == 0, z[seen], []
    for name, column in zip(names, z.T, strict=True):
        values = np.setdiff1d(column[is_zero], column[~is_zero])
        is_flag = name != HOLIDAYS and len(np.unique(column)) <= 2
        if name == HOLIDAYS:
            values, on = values[is_holiday(values)], is_holiday(column)
            if len(values) >= _MANY_HOLIDAYS and is_zero[on].all():
                suspects.append((on.sum(), Closure(name, ANY_HOLIDAY, False)))
                continue
        elif not is_flag:  # such as hours open, or a flag with a bridged gap
            ends = [0, *[1] * bool(column.max() == 1)] if column.min() == 0 else []
            values = np.intersect1d(values, ends)
        suspects += [
            (np.sum(column == v), Closure(name, v, is_flag)) for v in values.tolist()
        ]
    closed = closed_periods(tuple(closure for _, closure in suspects), z, names)
    if closed is None or closed.all():
        return ()
    usual = (is_zero[~closed].sum() + 0.5) / ((~closed).sum() + 1)
    # An item that often sells nothing needs more proof.
    bar = _CHANCE * (1 - usual) ** 2 if usual > 1 / (~closed).sum() else 10 * _CHANCE
    return tuple(closure for periods, closure in suspects if usual**periods < bar)


def is_refuted(closures: tuple[Closure, ...], options: Options, series: Series) -> bool:
    """Whether it has sold while a closure that the caller has not given was in force."""
    inferred = tuple(closure for closure in closures if closure not in options.closures)
    closed = closed_periods(inferred, series.z, series.names)
    return closed is not None and bool(
        (np.abs(series.while_open(options.closures).y[closed]) > 0).any()
    )
