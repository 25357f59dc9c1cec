"""Which regressors act before their period, and which may be unknown ahead.

A column with leads reaches the models moved up by the longest, so that they see only lags.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._estimation.design import is_of
from .._estimation.form import BUILT_IN, Array
from .lags import read_lags


class Timing(NamedTuple):
    leads: tuple[tuple[str, int], ...] = ()
    past_only: tuple[str, ...] = ()

    @property
    def lead(self) -> int:
        """The longest: a forecast needs so many more rows."""
        return max((lead for _, lead in self.leads), default=0)

    def leads_of(self, names: Iterable[str]) -> list[int]:
        return [
            max((lead for key, lead in self.leads if is_of(name, key)), default=0)
            for name in names
        ]

    def may_be_unknown(self, names: Iterable[str]) -> np.ndarray:
        marks = [any(is_of(name, key) for key in self.past_only) for name in names]
        return np.array(marks, bool)

    def needs(self, names: tuple[str, ...], steps: int) -> np.ndarray:
        """By row and column, whether a forecast of so many steps must be given it."""
        rows = np.arange(steps + self.lead)[:, None]
        return (rows < np.add(steps, self.leads_of(names))) & ~self.may_be_unknown(
            names
        )

    def led(self, z: Array, names: tuple[str, ...]) -> Array:
        """Beyond its last row a column is taken to stay. Scenarios may be stacked."""
        if not self.leads:
            return z
        z, rows = z.copy(), np.arange(z.shape[-2])
        for column, lead in enumerate(self.leads_of(names)):
            z[..., column] = z[..., np.minimum(rows + lead, len(rows) - 1), column]
        return z


NO_TIMING = Timing()


def listed(past_only: object) -> tuple[str, ...]:
    if isinstance(past_only, Iterable) and not isinstance(past_only, str):
        return tuple(map(str, past_only))
    return () if past_only is None else (str(past_only),)


def read_timing(
    lags: object, past_only: object, open_when: object, names: tuple[str, ...]
) -> Timing:
    """`names` are the given columns."""
    leads = tuple((key, -own[0]) for key, own in read_lags(lags, names) if own[0] < 0)
    if any(open_when == key for key, _ in leads):
        raise ValueError(
            f"{open_when} is open_when, and has a lead in lags. Give that lead to a copy of "
            "the column."
        )
    columns = [name for name in names if name not in BUILT_IN]
    for key in (keys := listed(past_only)):
        if not any(is_of(column, key) for column in columns):
            raise ValueError(
                f"past_only names {key!r}, which is no regressor. Use some of {columns}."
            )
        if key in dict(leads):
            raise ValueError(
                f"{key} has a lead in lags, which needs its future, and is in past_only. "
                "Drop one."
            )
    return Timing(leads, keys)
