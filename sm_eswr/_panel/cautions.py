"""What the caller of a panel must hear, each in one warning."""

from contextlib import suppress
from typing import Any

import pandas as pd
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from .._forecast.limits import describe_outside
from .._warnings import warn

Cautions = dict[str, str]  # by their kind; empty where there is nothing to say


def warn_of(cautions: Cautions) -> None:
    for message in filter(None, cautions.values()):
        warn(message, ValueWarning)


def message_of(error: Exception) -> str:
    is_ours = type(error) is ValueError
    return str(error) if is_ours else f"{type(error).__name__}: {error}"


def warn_of_failures(
    errors: dict[Any, str],
    total: int,
    what: str = "have no forecast; .report says why for each",
) -> None:
    if errors:
        shown = "".join(
            f"\n  {name}: {error}" for name, error in list(errors.items())[:3]
        )
        warn(f"{len(errors)} of {total} series {what}.{shown}", EstimationWarning)


def lookalikes(ids: pd.Index, new: pd.Index | None = None) -> str:
    """If some are `new`, only their pairs count."""
    names, spellings = ids.tolist() if ids.dtype.kind in "OUT" else [], dict[Any, Any]()
    with suppress(TypeError):  # texts are quicker to look at all at once
        if len(set(folded("\0".join(names)).split("\0"))) == len(names):
            return ""
    pairs = [
        (first, name)
        for name in names
        if (first := spellings.setdefault(folded(name), name)) != name
        and (new is None or name in new or first in new)
    ]
    shown = ", ".join(f"{one!r} and {other!r}" for one, other in pairs[:3])
    return shown and (
        f"Ids differ only by case or spaces: {shown}"
        + f", and {len(pairs) - 3} more" * (len(pairs) > 3)
        + ". They are forecast apart; if they are one series, spell them alike."
    )


def folded(name: Any) -> Any:
    """Without regard to case and spaces."""
    if isinstance(name, tuple):
        return tuple(map(folded, name))
    return "".join(name.casefold().split()) if isinstance(name, str) else name


def strangers(ids: list[Any]) -> str:
    if not ids:
        return ""
    return (
        f"{len(ids)} of future's ids, first {ids[0]!r}, have no history in df and get "
        "no forecast. Drop them, or spell them as df does."
    )


def outside_limits(findings: dict[int, str], ids: pd.Index) -> str:
    return describe_outside(first_of(findings, ids)) if findings else ""


def unseen_categories(findings: dict[int, str], ids: pd.Index) -> str:
    if not findings:
        return ""
    return (
        f"{first_of(findings, ids)} only after the last observation that it was fitted on, "
        "and counts as the commonest category. Check its spelling, recode it, or refit."
    )


def first_of(findings: dict[int, str], ids: pd.Index) -> str:
    if not findings:
        return ""
    number, finding = min(findings.items())
    among = f", one of {len(findings)} such" * (len(findings) > 1)
    return f"In series {ids[number]}{among}, {finding}"
