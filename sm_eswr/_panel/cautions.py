"""What the caller of a panel must hear, each in one warning."""

from collections.abc import Iterable
from typing import Any

from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning

from .._warnings import warn


def warn_of_failures(errors: dict[Any, str], total: int) -> None:
    if errors:
        shown = "".join(
            f"\n  {name}: {error}" for name, error in list(errors.items())[:3]
        )
        warn(
            f"{len(errors)} of {total} series have no forecast; .report says why for each."
            + shown,
            EstimationWarning,
        )


def warn_of_lookalikes(ids: Iterable[Any]) -> None:
    spellings: dict[Any, Any] = {}
    pairs = [
        (first, name)
        for name in ids
        if (first := spellings.setdefault(_plain(name), name)) != name
    ]
    if pairs:
        shown = ", ".join(f"{one!r} and {other!r}" for one, other in pairs[:3])
        warn(
            f"Ids differ only by case or spaces: {shown}"
            + f", and {len(pairs) - 3} more" * (len(pairs) > 3)
            + ". They are forecast apart; if they are one series, spell them alike.",
            ValueWarning,
        )


def _plain(name: Any) -> Any:
    if isinstance(name, tuple):
        return tuple(map(_plain, name))
    return "".join(name.casefold().split()) if isinstance(name, str) else name


def warn_of_strangers(ids: list[Any]) -> None:
    if ids:
        warn(
            f"{len(ids)} of future's ids, first {ids[0]!r}, have no history in df and get "
            "no forecast. Drop them, or spell them as df does.",
            ValueWarning,
        )


def first_of(findings: dict[int, str], ids: Any) -> str:
    number, finding = min(findings.items())
    among = f", one of {len(findings)} such" * (len(findings) > 1)
    return f"In series {ids[number]}{among}, {finding}"
