"""What a robust fit has found, with the data's labels."""

import numpy as np
import pandas as pd

from .._estimation.outliers import Outliers
from .._estimation.sample import NotAvailableError
from .._input.observations import Observations

_MOST_NAMED = 6


def outliers_in(data: Observations, found: Outliers | None) -> pd.Series:
    if found is None:
        raise NotAvailableError(
            "Only a robust fit looks for outliers. Use robust=True."
        )
    rows = np.flatnonzero(found.outliers)
    return pd.Series(data.y[rows], data.span(0, len(data))[rows], name=data.name)


def describe_outliers(data: Observations, found: Outliers | None) -> list[str]:
    if found is None:
        return []
    notes = []
    if count := np.count_nonzero(found.outliers):
        subject = "One outlier was" if count == 1 else f"{count} outliers were"
        notes.append(f"{subject} set aside, at {_listed(data, found.outliers)}.")
    if found.shifts.any():
        notes.append(f"The level has shifted at {_listed(data, found.shifts)}.")
    return notes


def _listed(data: Observations, marks: np.ndarray) -> str:
    """The last few stretches."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
    named = [
        data.place(start) + f" to {data.place(stop - 1)}" * (stop - start > 1)
        for start, stop in edges[-_MOST_NAMED:].tolist()
    ]
    return ", ".join(named) + " and earlier" * (len(edges) > _MOST_NAMED)
