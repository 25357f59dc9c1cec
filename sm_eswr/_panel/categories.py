"""Regressors whose values are categories. Each series has its own indicators for them."""

from typing import Any

import numpy as np
import pandas as pd

from .._estimation import limits
from .._estimation.form import Array
from .._input.text import are_categories, refuse_codes
from .cautions import folded
from .frames import factorize, is_categorical


def has_categories(column: Any) -> bool:
    """Whether it is categorical, or text that is mostly something else than numbers."""
    if is_categorical(column.dtype):
        return True
    if column.dtype.is_numeric() or column.dtype.is_temporal():
        return False
    codes, values = factorize(column, sort=False)
    if are_categories(
        values.tolist(), np.bincount(codes[codes >= 0], None, len(values))
    ):
        return True
    refuse_codes(values.tolist(), column.name, "make the column categorical")
    return False


def coded(column: Any, labels: pd.Index) -> tuple[Array, pd.Index]:
    """Each row's number among the labels, or NaN; and those, with the new ones added."""
    codes, values = factorize(column, sort=False)
    texts = pd.Index([label_of(value) for value in values], object)
    labels = labels.append(texts).unique().drop("", errors="ignore")
    numbers = np.append(labels.get_indexer(texts), -1)[codes]
    return np.where(numbers < 0, np.nan, numbers), labels


def indicators(
    name: str,
    labels: pd.Index,
    codes: Array,
    seen: np.ndarray,
    wanted: tuple[str, ...] | None,
) -> tuple[Array, list[str], list[str]]:
    """A column for each category among the rows `seen` but the commonest, or those `wanted`.

    Return them, their names, and the categories that only later rows have. One that
    is a known category in another case or spacing counts as that.
    """
    known, later = codes[seen], codes[seen.max(initial=-1) + 1 :]
    kinds, counts = np.unique(known[known == known].astype(int), return_counts=True)
    unseen = []
    for new in np.setdiff1d(later[later == later], kinds).astype(int):
        alike = [kind for kind in kinds if folded(labels[kind]) == folded(labels[new])]
        if len(alike) == 1:
            codes = np.where(codes == new, alike[0], codes)
        else:
            unseen.append(labels[new])
    if wanted is not None:
        own = [n[len(name) + 3 : -1] for n in wanted if n.startswith(f"{name}[T.")]
        kinds = np.array([labels.get_loc(label) for label in own], int)
    elif len(kinds) > min(max(len(seen) // 2, 3), limits.REGRESSORS):
        raise ValueError(
            f"{name} has {len(kinds)} categories in {len(seen)} rows. Group them, "
            "or leave the column out of regressors."
        )
    elif len(kinds):
        order = labels[kinds].argsort()
        kinds = np.delete(kinds[order], np.argmax(counts[order]))
    names = [f"{name}[T.{labels[kind]}]" for kind in kinds]
    columns = np.where(np.isnan(codes)[:, None], np.nan, codes[:, None] == kinds)
    return columns, names, sorted(unseen)


def label_of(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if is_whole else value).strip()
