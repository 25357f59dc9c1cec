"""Finds the flags and holidays that close the shop: y is 0 whenever they say so."""

import numpy as np

from .._estimation.design import ON, PLACES, Gate, closed_periods
from .._estimation.form import HOLIDAYS, Array

_CHANCE = (
    0.005  # that a series is 0 in all those periods, and the flag has no part in it
)


def find_gates(y: Array, z: Array | None, names: tuple[str, ...]) -> tuple[Gate, ...]:
    if z is None or not (y == 0).any():
        return ()
    seen = ~np.isnan(y)
    is_zero, z, suspects = y[seen] == 0, z[seen], []
    for name, column in zip(names, z.T, strict=True):
        values = np.setdiff1d(column[is_zero], column[~is_zero])
        if name == HOLIDAYS:
            values = values[(values > 0) & (values % PLACES == ON)]
        elif len(np.unique(column)) > 2:  # such as hours open, which close at 0
            values = values[values == 0] if column.min() == 0 else values[:0]
        suspects += [(np.sum(column == v), Gate(name, v)) for v in values.tolist()]
    closed = closed_periods(tuple(gate for _, gate in suspects), z, names)
    if closed is None or closed.all():
        return ()
    usual = (is_zero[~closed].sum() + 0.5) / ((~closed).sum() + 1)
    # An item that often sells nothing needs more proof.
    bar = _CHANCE * (1 - usual) ** 2 if usual > 1 / (~closed).sum() else 10 * _CHANCE
    return tuple(gate for periods, gate in suspects if usual**periods < bar)
