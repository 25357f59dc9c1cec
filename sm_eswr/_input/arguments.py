"""Checks on single arguments, with errors that name them."""

from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._estimation.form import Array


def option(value: Any, name: str, options: Collection[str]) -> str:
    for choice in options if isinstance(value, str) else ():
        if choice.lower() == value.lower():
            return choice
    listed = ", ".join(f'"{choice}"' for choice in options)
    raise ValueError(f"{name} is {value!r}. Use one of {listed}.")


def flag(value: Any, name: str) -> bool:
    if isinstance(value, (bool, np.bool_, Integral)) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} is {value!r}. Use True or False.")


def count(value: Any, name: str, least: int = 1) -> int:
    whole = type(value) is int or (
        isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0
    )
    if not whole or value < least:
        raise ValueError(f"{name} is {value!r}. Use a whole number, {least} or more.")
    return int(value)


def probability(value: Any, name: str) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise ValueError(f"{name} is {value!r}. Use a number between 0 and 1.")
    return float(value)


def probabilities(value: Any, name: str) -> list[float]:
    """From one probability, or from a sequence of them."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [probability(value, name)]
    levels = list(np.atleast_1d(value) if isinstance(value, np.ndarray) else value)
    if not all(isinstance(p, Real) and 0 < float(p) < 1 for p in levels):
        raise ValueError(
            f"{name} is {value!r}. Use numbers between 0 and 1, such as [0.1, 0.5, 0.9]."
        )
    return [float(level) for level in levels]


def vector(
    value: Any, name: str, size: int | None = None, infinite: bool = False
) -> Array:
    """A copy of `value` as `size` finite numbers."""
    try:
        numbers = np.array(value, float).reshape(-1)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {value!r}. Give numbers.") from None
    if size is not None and len(numbers) != size:
        raise ValueError(f"{name} has {len(numbers)} values. Give {size}.")
    allowed = ~np.isnan(numbers) if infinite else np.isfinite(numbers)
    if not allowed.all():
        bad = np.argmin(allowed)
        raise ValueError(
            f"{name} is {numbers[bad]} at position {bad}. Give finite values."
        )
    return numbers


def percentages(value: Any, name: str) -> list[float]:
    levels = vector(value, name).tolist()
    if not all(1 <= level < 100 for level in levels):
        raise ValueError(f"{name} is {value!r}. Use per cent, such as [80, 95].")
    return levels


def per_regressor(value: Any, name: str, regressors: tuple[str, ...]) -> Any:
    """One entry for each regressor: matched by name, in order, or one for all."""
    if hasattr(value, "columns") and len(value) == 1:
        value = value.iloc[0]
    if hasattr(value, "keys"):
        named = {str(key): value[key] for key in value.keys()}  # noqa: SIM118 (Series)
        if set(named) == set(regressors):
            return [named[regressor] for regressor in regressors]
        if not all(key.isdigit() for key in named):
            raise ValueError(
                f"{name} names {list(named)}. Give a value for each of {list(regressors)}."
            )
        return list(named.values())
    return [value] * len(regressors) if np.ndim(value) == 0 else value
