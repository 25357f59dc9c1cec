"""Regressors whose values are categories. Each series has its own indicators for them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._estimation import limits
from .._estimation.form import Array
from .frames import factorize, is_categorical

_NUMBER = re.compile(r"\W{0,3}\d[\d.,' ]*([eE][-+]?\d+)?\W{0,3}")


def has_categories(column: Any) -> bool:
    """Whether it is categorical, or text that is mostly something else than numbers."""
    if is_categorical(column.dtype):
        return True
    if column.dtype.is_numeric() or column.dtype.is_temporal():
        return False
    codes, values = factorize(column, sort=False)
    is_word = [isinstance(v, str) and not _NUMBER.fullmatch(v.strip()) for v in values]
    words = np.append(np.array(is_word, bool), False)[codes].sum()
    return bool(2 * words > np.count_nonzero(codes >= 0))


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

    Return them, their names, and the categories that only later rows have.
    """
    kinds, counts = np.unique(codes[seen].astype(int), return_counts=True)
    unseen = np.setdiff1d(codes[seen.max(initial=-1) + 1 :], kinds).astype(int)
    if wanted is not None:
        own = [n[len(name) + 3 : -1] for n in wanted if n.startswith(f"{name}[T.")]
        kinds = np.array([labels.get_loc(label) for label in own], int)
    elif len(kinds) > min(max(len(seen) // 2, 3), limits.REGRESSORS):
        raise ValueError(
            f"{name} has {len(kinds)} categories in {len(seen)} rows. Group them, "
            "or leave the column out of regressors."
        )
    else:
        order = labels[kinds].argsort()
        kinds = np.delete(kinds[order], np.argmax(counts[order]))
    names = [f"{name}[T.{labels[kind]}]" for kind in kinds]
    return (codes[:, None] == kinds).astype(float), names, sorted(labels[unseen])


def label_of(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if is_whole else value).strip()
