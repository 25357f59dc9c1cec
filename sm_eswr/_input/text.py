"""Whether a regressor's text holds numbers, categories, or codes that could be either."""

import re
from collections.abc import Sequence

import numpy as np

_NUMBER = re.compile(r"\W{0,3}\d[\d.,' ]*([eE][-+]?\d+)?\W{0,3}")
_FAILED_FORMULA = re.compile(r"#\S+!")
_NO_VALUE = re.compile(r"|#\S+[!?]|#N/?[ADV]|N/?A|n/a|NaN|nan|NULL|null|None|<NA>")


def has_no_value(cell: object) -> bool:
    """Whether it is a spreadsheet's error, or a usual word for a missing number."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell.strip()))


def are_categories(cells: Sequence[object], counts: np.ndarray) -> bool:
    """Whether most are words. `cells` are distinct, and occur so many times."""
    has_value = [not has_no_value(cell) for cell in cells]
    is_word = [isinstance(c, str) and not _NUMBER.fullmatch(c.strip()) for c in cells]
    return bool(
        2 * counts[np.logical_and(has_value, is_word)].sum() > counts[has_value].sum()
    )


def refuse_codes(cells: Sequence[object], name: str, as_categories: str) -> None:
    """Text of digits alone is as likely to name something as to measure it."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    numbers = {text for text in texts if _NUMBER.fullmatch(text)}
    are_computed = len(texts) < len(cells) or any(map(_FAILED_FORMULA.fullmatch, texts))
    if are_computed or len(numbers) < 2 or numbers == {"0", "1"}:
        return
    if all(map(str.isdigit, numbers)):
        raise ValueError(
            f"{name} holds digits as text, such as {min(numbers)!r}. If they are amounts, "
            f"convert them to numbers. If they are codes, {as_categories}."
        )
