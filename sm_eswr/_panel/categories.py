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


class Categories:
    """The labels of one column, sorted, so that a number stands for each."""

    def __init__(self, name: str, columns: list[Any]) -> None:
        self.name = name
        found = [factorize(column, sort=False) for column in columns]
        texts = [
            pd.Index([label_of(value) for value in values], object)
            for _, values in found
        ]
        self.labels = (
            texts[0].append(texts[1:]).unique().drop("", errors="ignore").sort_values()
        )
        self.codes = []  # for each of `columns`; NaN where it is empty
        for (codes, _), text in zip(found, texts, strict=True):
            numbers = np.append(self.labels.get_indexer(text), -1)[codes]
            self.codes.append(np.where(numbers < 0, np.nan, numbers))

    def indicators(
        self, codes: Array, seen: np.ndarray
    ) -> tuple[Array, list[str], list[str]]:
        """A column for each category among the rows `seen`, but for the commonest.

        Return them, their names, and the categories that only other rows have.
        """
        kinds, counts = np.unique(codes[seen], return_counts=True)
        if len(kinds) > min(max(len(seen) // 2, 3), limits.REGRESSORS):
            raise ValueError(
                f"{self.name} has {len(kinds)} categories in {len(seen)} rows. Group them, "
                "or leave the column out of regressors."
            )
        unseen = np.setdiff1d(codes[seen.max(initial=-1) + 1 :], kinds).astype(int)
        kinds = np.delete(kinds, np.argmax(counts)) if len(kinds) else kinds
        names = [f"{self.name}[T.{self.labels[int(kind)]}]" for kind in kinds]
        return (
            (codes[:, None] == kinds).astype(float),
            names,
            self.labels[unseen].tolist(),
        )


def label_of(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if is_whole else value).strip()
